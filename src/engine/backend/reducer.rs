//! Where F4's matrices are reduced by their known pivots.

use std::iter::zip;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Once, OnceLock};

use eliminant_kernels::rows::{Block, LANES, Lanes, Plan, Row, Rows};
use rayon::prelude::*;

use super::gpu::{Adapter, Gpu, Matrix};
use super::{Cpu, CpuRole, Engine, repays_start_up};
use crate::algebra::arithmetic::Field;
use crate::algebra::fault::{Fault, Step};
use crate::algebra::groebner::{Batch, LoadedPivots, Reducer, Settings, free_columns};
use crate::{Backend, Error, Options, Result};

/// One thread hands the pivots to a GPU and makes their witness, in the time that it would need to
/// reduce about half this many rows by them.
const ROWS_PER_THREAD: usize = 64;

/// The devices of one Groebner basis. Under `auto`, they open at the first matrix that repays it.
pub struct MatrixEngine {
    options: Options,
    cpu: Cpu,
    engine: OnceLock<Engine>,
    /// Matrices take turns among the GPUs.
    turn: AtomicUsize,
    too_large: Once,
}

impl MatrixEngine {
    pub fn open(options: &Options) -> Result<Self> {
        let (cpu, engine) = (Cpu::choose(options)?, OnceLock::new());
        if options.backend != Backend::Auto || !options.devices.is_empty() {
            let opened = Engine::open(options, 0)?;
            engine.get_or_init(|| opened);
        }
        Ok(Self {
            options: options.clone(),
            cpu,
            engine,
            turn: AtomicUsize::new(0),
            too_large: Once::new(),
        })
    }

    /// The default settings, on these devices.
    pub fn settings(&self) -> Settings<'_> {
        let wanted = Adapter::may_be_wanted(self.options.backend, &self.options.devices);
        Settings {
            instruction_set: self.cpu.0,
            reducer: wanted.then_some(self),
            ..Settings::default()
        }
    }

    /// The devices, if they are open.
    pub fn engine(&self) -> Option<&Engine> {
        self.engine.get()
    }

    /// The first GPU that is open and has not failed.
    pub fn gpu(&self) -> Option<&Gpu> {
        self.engine()?.working().next()
    }

    fn engine_for(&self, pivots: &Rows, rows: usize) -> Option<&Engine> {
        let multiplications = pivots.entries() as u64 * rows as u64;
        let repays = rows >= ROWS_PER_THREAD * rayon::current_num_threads()
            && repays_start_up(multiplications);
        if repays && self.engine().is_none() {
            let unaided = Engine::without_gpus(self.cpu, CpuRole::Partner, &self.options);
            self.engine
                .get_or_init(|| Engine::open(&self.options, multiplications).unwrap_or(unaided));
        }
        self.engine().filter(|engine| repays || engine.role != CpuRole::Partner)
    }
}

impl Reducer for MatrixEngine {
    fn load<'a>(
        &'a self,
        field: Field,
        pivots: Rows<'a>,
        rows: usize,
    ) -> Result<Option<Box<dyn LoadedPivots + 'a>>> {
        let Some(engine) = self.engine_for(&pivots, rows).filter(|_| !pivots.rows.is_empty())
        else {
            return Ok(None);
        };
        // Each turn of the loop succeeds, or retires a GPU, or sets it aside.
        loop {
            engine.may_go_on()?;
            let fits = |gpu: &&Gpu| !gpu.is_set_aside() && gpu.row_capacity(&pivots, 0) > 0;
            let gpus = Vec::from_iter(engine.trusted_alone().filter(fits));
            let Some(&gpu) = gpus.get(self.turn.fetch_add(1, Relaxed) % gpus.len().max(1)) else {
                if engine.trusted_alone().next().is_some() {
                    let note = "note: matrices too large for the GPU are reduced on the processor";
                    self.too_large.call_once(|| engine.say(note));
                }
                return Ok(None);
            };
            if let Some(matrix) = engine.notice(gpu, Matrix::new(gpu, field, pivots)) {
                return Ok(Some(Box::new(Loaded { engine, gpu, pivots, matrix })));
            }
        }
    }
}

struct Loaded<'a> {
    engine: &'a Engine,
    gpu: &'a Gpu,
    pivots: Rows<'a>,
    matrix: Matrix,
}

impl LoadedPivots for Loaded<'_> {
    fn capacity(&self, rows: usize) -> usize {
        self.gpu.row_capacity(&self.pivots, rows).max(1)
    }

    fn start(&mut self, batch: Batch) -> Step<()> {
        let outcome = self.matrix.start(self.gpu, batch);
        self.engine.notice(self.gpu, outcome).ok_or(Fault::Lost)
    }

    fn subtract(&mut self, pivots: Rows, blocks: Range<usize>) -> Step<()> {
        let outcome = self.matrix.subtract(self.gpu, pivots, blocks);
        self.engine.notice(self.gpu, outcome).ok_or(Fault::Lost)
    }

    fn read(&mut self, blocks: Range<usize>) -> Step<Vec<Lanes>> {
        let outcome = self.matrix.read(self.gpu, blocks);
        self.engine.notice(self.gpu, outcome).ok_or(Fault::Lost)
    }
}

/// The rows with a single 1, whose combinations are dense rows with the factors as entries.
pub fn unit_rows(width: usize) -> Vec<Row> {
    (0..width as u32).map(|lead| Row { lead, length: 0, columns: 0, coefficients: 0 }).collect()
}

impl MatrixEngine {
    /// What these devices leave of dense rows, as [`Cpu::reduce_rows`]. It serves comparisons, so a
    /// device that does not take the pivots is an error.
    pub fn reduce_rows(&self, field: Field, pivots: Rows, blocks: &[Lanes]) -> Result<Vec<Lanes>> {
        if self.gpu().is_none() {
            return Ok(self.cpu.reduce_rows(field, pivots, blocks));
        }
        let (width, units) = (pivots.width, unit_rows(pivots.width));
        while let Some(mut loaded) = self.load(field, pivots, blocks.len() / width * LANES)? {
            let batches = blocks.chunks(loaded.capacity(width) * width).map(|factors| {
                loaded.start(Batch::Combinations(Rows { rows: &units, ..pivots }, factors))?;
                loaded.read(0..factors.len() / width)
            });
            if let Ok(parts) = batches.collect::<Step<Vec<_>>>() {
                return Ok(parts.concat());
            }
        }
        Err(Error::failed("the matrix exceeds its buffers"))
    }
}

impl Cpu {
    /// The free columns of the remainders of dense rows. Both are as [block][column].
    pub fn reduce_rows(&self, field: Field, pivots: Rows, blocks: &[Lanes]) -> Vec<Lanes> {
        let (plan, free) = (Plan::new(pivots), free_columns(&pivots));
        let reduce = |block: &mut Block, columns: &[Lanes]| {
            block.widen(pivots.width);
            for (column, lanes) in (0..).zip(columns) {
                (0..LANES).for_each(|lane| block.set(column, lane, lanes[lane]));
            }
            block.eliminate(&plan);
            let (nonzero, residues) = block.take(&free);
            let mut left = zip(nonzero, residues).peekable();
            let entry = |column| left.next_if(|(own, _)| own == column).unwrap_or_default().1;
            Vec::from_iter(free.iter().map(entry))
        };
        let new = || Block::new(self.0, field.prime());
        blocks.par_chunks(pivots.width).map_init(new, reduce).flatten_iter().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::super::gpu::tests::{CRAMPED, engine_with, engines, lose_submission};
    use super::*;
    use crate::algebra::groebner::{self, Mode, Order, Part, Reduced, Ring};
    use crate::algebra::polynomial::ModularPolynomial;

    const PRIMES: [u32; 7] = [2, 3, 32003, 65521, 65537, (1 << 30) + 3, (1 << 31) - 1];

    fn on(engine: Engine) -> MatrixEngine {
        let options = Options { backend: Backend::Gpu, ..Options::default() };
        let unopened = MatrixEngine::open(&Options::default()).unwrap();
        MatrixEngine { options, engine: engine.into(), ..unopened }
    }

    /// Reduces random rows by random pivots, and compares with the processor. Half of all residues are extreme.
    fn compare(devices: &MatrixEngine, prime: u32, width: u32) -> Result<()> {
        let (field, mut random) = (Field::new(prime), fastrand::Rng::with_seed(width.into()));
        let residue = |random: &mut fastrand::Rng| {
            let choices = [prime - 1, prime / 2, random.u32(..prime), random.u32(..prime)];
            field.signed(choices[random.usize(..4)]) as i32
        };
        let (mut rows, mut columns) = (Vec::new(), Vec::new());
        for lead in (0..width).filter(|lead| lead % 7 != 3) {
            // The last columns meet every pivot, which takes them beyond a small loop budget.
            let start = columns.len();
            columns.extend(
                (lead + 1..width).filter(|&column| column + 5 > width || random.u32(..width) < 40),
            );
            rows.push(Row {
                lead,
                length: (columns.len() - start) as u32,
                columns: start,
                coefficients: start,
            });
        }
        let coefficients: Vec<_> = columns.iter().map(|_| residue(&mut random)).collect();
        let pivots = Rows {
            width: width as usize,
            rows: &rows,
            columns: &columns,
            coefficients: &coefficients,
        };
        for count in [1, 5] {
            let lanes = |_| std::array::from_fn(|_| residue(&mut random));
            let blocks: Vec<Lanes> = (0..count * pivots.width).map(lanes).collect();
            let canonical = |columns: Vec<Lanes>| {
                Vec::from_iter(columns.concat().iter().map(|x| x.rem_euclid(prime as i32)))
            };
            let expected = canonical(Cpu::best().reduce_rows(field, pivots, &blocks));
            let found = canonical(devices.reduce_rows(field, pivots, &blocks)?);
            assert!(found == expected, "modulo {prime}, with {width} columns");
        }
        Ok(())
    }

    #[test]
    fn random_rows_reduce_as_on_the_processor() {
        for devices in engines().map(on) {
            for (prime, width) in PRIMES.into_iter().flat_map(|p| [1, 12, 900].map(|w| (p, w))) {
                compare(&devices, prime, width).unwrap();
            }
        }
    }

    #[test]
    fn beside_the_processor_only_a_strong_card_gets_matrices() {
        let (rows, field) = (unit_rows(1), Field::new(3));
        let pivots = Rows { width: 1 << 20, rows: &rows, columns: &[], coefficients: &[] };
        for is_strong in [false, true] {
            let mut engine = engine_with(CpuRole::Partner, &[CRAMPED]);
            engine.gpus[0].is_strong = is_strong;
            let devices = on(engine);
            assert!(devices.load(field, pivots, usize::MAX).unwrap().is_none());
            // The strong one was asked, and found too small.
            assert_eq!(devices.too_large.is_completed(), is_strong);
        }
    }

    /// Dense polynomials of one degree, as many as variables.
    fn dense_ideal(prime: u32, variables: usize, degree: u32) -> (Ring, Vec<ModularPolynomial>) {
        let (random, base) = (&mut fastrand::Rng::with_seed(prime.into()), degree + 1);
        let mut generators = vec![ModularPolynomial::default(); variables];
        for number in 0..base.pow(variables as u32) {
            let exponents =
                Vec::from_iter((0..variables as u32).map(|i| number / base.pow(i) % base));
            if exponents.iter().sum::<u32>() <= degree {
                generators.iter_mut().for_each(|f| f.push(&exponents, random.u32(1..prime)));
            }
        }
        (Ring { field: Field::new(prime), variables, order: Order::Grevlex }, generators)
    }

    #[test]
    fn a_device_that_is_lost_at_any_step_hands_the_matrix_over_unless_only_gpus_may_reduce_it() {
        let (ring, generators) = dense_ideal(65521, 5, 2);
        let expected = groebner::basis(&ring, &generators).unwrap();
        let roles = [(CpuRole::Reserve, 1), (CpuRole::Idle, 2), (CpuRole::Idle, 1)];
        for ((role, gpus), others) in roles.into_iter().cycle().zip([0, 1, 2, 3, 6, 9, 13]) {
            let engine = engine_with(role, &vec![CRAMPED; gpus]);
            lose_submission(&engine.gpus[0], others);
            let devices = on(engine);
            let basis =
                groebner::reduced_basis(&ring, &generators, Part::Whole, &devices.settings());
            let is_hopeless = role == CpuRole::Idle && gpus == 1;
            assert_eq!(
                basis.ok().map(Reduced::into_modular),
                (!is_hopeless).then(|| expected.clone())
            );
            assert_eq!(devices.engine().unwrap().working().count(), gpus - 1);
        }
    }

    #[test]
    fn matrices_of_many_panels_and_batches_give_the_same_bases_as_on_the_processor() {
        for devices in engines().map(on) {
            for (prime, mode) in
                [(2, Mode::Probabilistic), (32003, Mode::Exact), (PRIMES[6], Mode::Probabilistic)]
            {
                let (ring, mut generators) = dense_ideal(prime, 5, 3);
                if prime == PRIMES[6] {
                    // One more than the variables leaves no bound on the ranks.
                    generators.push(generators[0].clone());
                }
                let settings = Settings { mode, ..devices.settings() };
                let basis = groebner::reduced_basis(&ring, &generators, Part::Whole, &settings);
                assert!(
                    basis.unwrap().into_modular() == groebner::basis(&ring, &generators).unwrap()
                );
            }
            assert!(devices.gpu().is_some_and(|gpu| !gpu.is_set_aside()));
        }
    }

    #[test]
    fn random_ideals_have_the_same_bases_as_on_the_processor() {
        let [devices, _] = engines().map(on);
        let mut random = fastrand::Rng::with_seed(1);
        for (case, prime) in (0..20).zip(PRIMES.into_iter().cycle()) {
            let order = [Order::Grevlex, Order::Eliminate(1)][case % 2];
            let ring = Ring { field: Field::new(prime), variables: 3, order };
            let mut generators = vec![ModularPolynomial::default(); 3];
            for term in 0..12 {
                let exponents = [0; 3].map(|_| random.u32(..3));
                generators[term % 3].push(&exponents, random.u32(1..prime));
            }
            let mode = [Mode::Exact, Mode::Probabilistic][case / 10];
            let settings = Settings { mode, ..devices.settings() };
            let basis = groebner::reduced_basis(&ring, &generators, Part::Whole, &settings);
            assert_eq!(basis.unwrap().into_modular(), groebner::basis(&ring, &generators).unwrap());
        }
        assert!(devices.turn.into_inner() > 50);
    }
}
