//! Times every device on the same work, beside other programs. `docs/benchmarking.md` defines the
//! figures.

pub mod card;
pub mod families;
mod figure;
mod ideal;
mod matrix;
mod peak;
mod peers;
mod replay;
mod report;
mod runs;
#[cfg(feature = "gpu")]
pub mod shaders;
pub mod stages;
mod target;
mod timing;

pub use ideal::{Ideal, PRIME};
pub use peers::{Peer, Program};
pub use report::{Kind, Report};
pub use target::Target;
pub use timing::Budget;

use crate::algebra::polynomial::monomials;
use crate::problem::equations::System;
use crate::{Error, Options, Problem, Result};
use matrix::Matrix;
use replay::Replay;
use report::{Row, Table};
use timing::{Measured, Miss, Scalable};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Workload {
    /// The tape of each INPUT at many points
    Replay,
    /// The largest matrix in the Groebner basis of each --system
    Matrix,
    /// The eliminant of each INPUT, and the Groebner basis of each --system
    Run,
}

pub struct Request<'a> {
    pub problems: Vec<Problem>,
    pub systems: Vec<Ideal>,
    pub workloads: Vec<Workload>,
    pub targets: Vec<Target>,
    pub peers: Vec<Peer>,
    pub budget: Budget,
    pub variable: Option<String>,
    pub seed: u64,
    /// Hears of each measurement as it starts.
    pub announce: &'a (dyn Fn(String) + Sync),
}

/// Fails if two devices, or a device and a peer, give different results.
pub fn run(request: &Request) -> Result<Report> {
    let options = Options {
        seed: Some(request.seed),
        variable: request.variable.clone(),
        ..Options::default()
    };
    let wants = |workload| request.workloads.contains(&workload);
    // Bad input shows before anything is timed.
    let replays = request.problems.iter().map(|problem| Replay::of(problem, &options));
    let replays = replays.collect::<Result<Vec<_>>>()?;

    let mut report = Report::new(request);
    report.tables.push(request.scaled(Table::peak(), &peak::Peak::new()?)?);
    for (problem, (replay, plan)) in request.problems.iter().zip(&replays) {
        let system = System::new(problem, &mut fastrand::Rng::with_seed(request.seed))?;
        let mut sampling = request.scaled(Table::replay(problem, &replay.tape), replay)?;
        request.add_peers(&mut sampling, 1, |peer| peer.specialization(&system, request))?;
        let dense_grid = monomials(plan.frame.axes.len(), plan.target.degree());
        let mut whole = Table::eliminate(problem, plan, dense_grid);
        if wants(Workload::Run) {
            let mut digest = None;
            request.add_targets(&mut whole, |target| {
                let rate = sampling.row_of(target).and_then(Row::rate);
                request.budget.allows(rate.map_or(0.0, |rate| plan.specializations / rate))?;
                runs::eliminate(problem, &target.options(&options), request.budget, &mut digest)
            })?;
            whole.rows.extend(sampling.rows.iter().filter_map(|row| row.extrapolated(dense_grid)));
        }
        report.tables.extend(wants(Workload::Replay).then_some(sampling));
        report.tables.extend(wants(Workload::Run).then_some(whole));
    }
    for system in &request.systems {
        if wants(Workload::Matrix) {
            let matrix = Matrix::largest(system, request.budget.timeout)?;
            let table =
                matrix.map(|matrix| request.scaled(Table::matrix(system, &matrix), &matrix));
            report.tables.push(table.unwrap_or_else(|| Ok(Table::no_matrix(system)))?);
        }
        if wants(Workload::Run) {
            report.tables.push(request.basis(system, &options)?);
        }
    }
    report.compare();
    Ok(report)
}

impl Request<'_> {
    fn scaled(&self, mut table: Table, work: &impl Scalable) -> Result<Table> {
        self.add_targets(&mut table, |target| {
            timing::scaled(work, &target.options(&Options::default()), self.budget)
        })?;
        Ok(table)
    }

    fn basis(&self, system: &Ideal, options: &Options) -> Result<Table> {
        let (mut table, mut first) = (Table::basis(system), None);
        self.add_targets(&mut table, |target| {
            runs::basis(system, &target.options(options), self.budget, &mut first)
        })?;
        let leads = first.as_ref().map(runs::leading_monomials);
        let most = self.targets.iter().map(|target| target.threads).max().filter(|&most| most > 1);
        for threads in [1].into_iter().chain(most) {
            self.add_peers(&mut table, threads, |peer| {
                peer.basis(system, threads, leads.as_deref(), self.budget)
            })?;
        }
        Ok(table)
    }

    fn add_targets(
        &self,
        table: &mut Table,
        mut measure: impl FnMut(&Target) -> Measured + Send,
    ) -> Result<()> {
        self.targets.iter().try_for_each(|target| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(target.threads).build();
            let pool =
                pool.map_err(|cause| Error::failed(format!("cannot start threads: {cause}")))?;
            self.add(table, Row::new(&target.device, target.kind, target.threads), || {
                pool.install(|| measure(target))
            })
        })
    }

    fn add_peers(
        &self,
        table: &mut Table,
        threads: usize,
        measure: impl Fn(&Peer) -> Measured,
    ) -> Result<()> {
        let mut peers =
            self.peers.iter().filter(|peer| threads == 1 || peer.program == Program::Msolve);
        peers.try_for_each(|peer| {
            self.add(table, Row::new(peer.name(), Kind::Peer, threads), || measure(peer))
        })
    }

    fn add(
        &self,
        table: &mut Table,
        mut row: Row,
        measure: impl FnOnce() -> Measured,
    ) -> Result<()> {
        let subject = format!("{}: {}", table.title(), row.label());
        (self.announce)(subject.clone());
        match measure() {
            Ok(timing) => row.timing = Some(timing),
            Err(Miss::Absent(reason)) => row.note = Some(reason),
            Err(Miss::Differs) => {
                return Err(Error::failed(format!(
                    "{subject} gives a different result from the others, so no time is reported"
                )));
            }
        }
        table.rows.push(row);
        Ok(())
    }
}
