//! Each stage by itself, for the criterion benchmarks. Nothing here is a stable interface.

use std::hint::black_box;
use std::time::{Duration, Instant};

use super::matrix::Matrix;
use super::replay::Replay;
use super::report::Kind;
use super::timing::Scalable;
use super::{Ideal, Target};
use crate::algebra::arithmetic::Field;
use crate::algebra::fault::Fault;
use crate::engine::backend::{Cpu, Host, MatrixEngine, Side};
use crate::engine::grid::{Layout, LowerSet, Orbits, Symmetry, random_nodes};
use crate::engine::interpolate::lift::{Block, Lift, Monomials, Storage};
use crate::engine::interpolate::{self, Plan, Points, Reduction, Survey};
use crate::engine::learn::{Learned, Monic};
use crate::engine::run::Run;
use crate::engine::tape::Graph;
use crate::error::Cause;
use crate::problem::equations::System;
use crate::tasks::check;
use crate::tasks::eliminate::{Elimination, Shape};
use crate::{Backend, Eliminant, Error, Method, Options, Problem, Result};

const SEED: u64 = 1;

fn random() -> fastrand::Rng {
    fastrand::Rng::with_seed(SEED)
}

/// An open instruction set or adapter.
pub struct Device {
    /// A software driver's says so.
    pub name: String,
    kind: Kind,
    engine: MatrixEngine,
}

impl Device {
    /// Every instruction set and every adapter.
    pub fn all() -> Result<Vec<Self>> {
        let open = |target: &Target| {
            let software = target.kind == Kind::Software;
            let engine = MatrixEngine::open(&target.options(&Options::default()))?;
            engine.gpu().inspect(|gpu| gpu.compile_at_once());
            Ok(Self {
                name: target.device.replace(':', "-") + if software { "-software" } else { "" },
                kind: target.kind,
                engine,
            })
        };
        Target::list(Backend::Auto, &[], &[1])?.iter().map(open).collect()
    }

    /// Whether it is far slower than the vector kernels.
    pub fn is_slow(&self) -> bool {
        self.kind == Kind::Software || self.name == "scalar"
    }

    /// The work that suits this device, given what fills a real card.
    pub fn share_of(&self, work: usize) -> usize {
        match self.kind {
            Kind::Gpu => work,
            _ => work / if self.is_slow() { 512 } else { 32 },
        }
    }
}

/// A model with the input of every stage.
pub struct Model {
    system: System,
    monic: Graph,
    replay: Replay,
    plan: Plan,
    layout: Layout,
    orbits: Orbits,
    result: Eliminant,
    /// The coefficients modulo each prime that the result took.
    images: Vec<(Field, Vec<u32>)>,
}

impl Model {
    /// Computes its eliminant.
    pub fn new(name: &str) -> Result<Self> {
        let (problem, options) =
            (Problem::load(name)?, Options { seed: Some(SEED), ..Options::default() });
        let system = System::new(&problem, &mut random())?;
        let monic = Monic::of_variable(&system, 0, &mut random())?.graph;
        let ((replay, _), result) =
            (Replay::of(&problem, &options)?, crate::eliminate(&problem, &options)?);
        // The later stages are timed on the paper's grid.
        let plan = Run::perform(&options, None, |run| {
            run.seeks_structure = false;
            Ok(Elimination::plan(&problem, 0, Method::Structured, run)?.into_plan())
        })?;
        let image = |&prime| Ok((Field::new(prime), image(&result, &plan, Field::new(prime))?));
        let images = result.provenance.primes.iter().map(image).collect::<Result<_>>()?;
        let Points::Grid(grid) = &plan.points else { unreachable!("no structure was sought") };
        let (set, symmetry) = (&grid.set, Symmetry::trivial(grid.set.axes()));
        let layout = grid.layout(&symmetry, plan.width());
        let [orbits, _] = Orbits::new(&layout, set, &symmetry);
        Ok(Self { system, monic, replay, plan, layout, orbits, result, images })
    }

    /// F4 at two points, and the recording of its matrices and of the minimal polynomial.
    pub fn learn(&self) -> Result<()> {
        let learned = Learned::new(&self.system, &mut random())?;
        black_box(learned.record(&mut random(), |_, quotient, _| Some(quotient.eliminant(0))));
        Ok(())
    }

    /// From the recorded graph to a tape.
    pub fn compile(&self) {
        black_box(self.plan.target.graph.compile());
    }

    /// The degrees and known factors, and the degree bounds with their grid.
    pub fn shape(&self) -> Result<()> {
        black_box(Shape::new(&self.monic, self.system.kind, &mut random())?);
        let target = interpolate::Target::new(
            self.plan.target.graph.clone(),
            Reduction::None,
            &mut random(),
        )?;
        black_box(Survey::plain(&target, false, true, &mut random())?);
        Ok(())
    }

    /// The time of a replay, without its set-up.
    pub fn replay(&self, device: &Device, points: usize) -> Result<Duration> {
        assert!(points <= self.replay.units()[1]);
        Ok(Duration::from_secs_f64(self.replay.run(&device.engine, points)?.1))
    }

    /// The time from one prime's samples to a value of their interpolant. It does not depend on them.
    pub fn interpolate(&self, device: &Device) -> Result<Duration> {
        let engine = device.engine.engine().expect("named devices open at once");
        let time = match engine.cards(f64::INFINITY).first() {
            Some(&card) => self.interpolate_on(card),
            None => self.interpolate_on(Host(engine)),
        };
        time.map_err(|fault| match fault {
            Fault::Lost => Error::failed("the device cannot hold the grid"),
            Fault::Error(error) => error,
        })
    }

    fn interpolate_on(&self, side: impl Side) -> std::result::Result<Duration, Fault> {
        let ((field, values), set) = (self.images[0].clone(), grid_of(&self.plan));
        let nodes = random_nodes(set, &field, &mut random()).expect("the prime is large");
        let (samples, start) = (side.upload(values)?, Instant::now());
        let (mut grid, members) =
            (side.grid(field, &self.layout)?, self.orbits.members(&self.layout, 0..set.size()));
        grid.spread(&members, &Symmetry::trivial(set.axes()).images(), &samples)?;
        grid.interpolate(&nodes)?;
        black_box(grid.evaluate(&vec![2; set.axes()])?);
        Ok(start.elapsed())
    }

    /// The time from the coefficients modulo all primes to packed integers.
    pub fn lift(&self) -> Result<Duration> {
        let monomials =
            Monomials::Grid { layout: &self.layout, orbits: &self.orbits, permutations: &[] };
        let blocks = vec![Block { width: self.plan.width(), monomials }];
        let storage = Storage { budget: u64::MAX, directory: std::env::temp_dir() };
        let mut lift = Lift::new(&self.plan.frame, blocks, storage);
        let images = self.images.clone();
        duration(|| {
            images
                .into_iter()
                .try_for_each(|(field, image)| lift.add(field, lift.shelf(1).holding(image)?))?;
            lift.attempt(&|_, radix, residues| radix.combine(Cpu::best().0, residues))?
                .ok_or_else(|| Cause::Primes.into())
        })
    }

    /// The check against fresh runs of F4.
    pub fn verify(&self) -> Result<()> {
        let passed = check::matches_fibers(&self.result, &self.system, &mut random())?;
        passed.then_some(()).ok_or_else(|| Cause::Check.into())
    }
}

/// The largest Macaulay matrix of a system.
pub struct Pivots(Matrix);

impl Pivots {
    /// Takes what `bench --system` does.
    pub fn new(system: &str) -> Result<Self> {
        let matrix = Matrix::largest(&Ideal::load(system.as_ref())?, Duration::MAX)?;
        matrix.map(Self).ok_or_else(|| Error::input(format!("{system} has no matrix to reduce")))
    }

    /// For one row.
    pub fn multiplications(&self) -> usize {
        self.0.multiplications()
    }

    /// The time to reduce dense rows, a multiple of 16.
    pub fn reduce(&self, device: &Device, rows: usize) -> Result<Duration> {
        Ok(Duration::from_secs_f64(self.0.run(&device.engine, rows)?.1))
    }
}

fn duration<T>(work: impl FnOnce() -> Result<T>) -> Result<Duration> {
    Ok(Duration::from_secs_f64(super::timing::timed(work)?.1))
}

fn grid_of(plan: &Plan) -> &LowerSet {
    match &plan.points {
        Points::Grid(grid) => &grid.set,
        _ => unreachable!("no structure was sought"),
    }
}

/// The coefficients of the R_k, laid out as interpolation leaves them.
fn image(result: &Eliminant, plan: &Plan, field: Field) -> Result<Vec<u32>> {
    let set = grid_of(plan);
    let mut image = vec![0; set.size() * plan.width()];
    for (k, coefficient) in result.coefficients.iter().enumerate() {
        let mut reader = coefficient.rest.reader();
        while reader.advance()? {
            let point = set
                .position(reader.exponents()[..set.axes()].iter().copied())
                .ok_or(Cause::Pivot)?;
            image[point * plan.width() + k] = reader.coefficient().residue(&field);
        }
    }
    Ok(image)
}
