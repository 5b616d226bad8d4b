//! The solutions of a problem for general data, by monodromy, and what can be said of their number.

use std::io::Write;
use std::time::{Duration, Instant};

use super::announce;
use super::store::Stored;
use crate::algebra::homotopy::{Compiled, Evidence, Fibre, Monodromy};
use crate::error::Cause;
use crate::problem::Form;
use crate::problem::equations::scores::{Purpose, Scores, unsuited};
use crate::{Options, Problem, Result};

/// Between two checkpoints.
const PERIOD: Duration = Duration::from_secs(5);

pub struct Search {
    pub(super) problem: Problem,
    pub(super) options: Options,
    pub scores: Scores,
    pub(super) compiled: Compiled,
    monodromy: Monodromy,
    /// Of the choices in `scores`.
    seed: u64,
    /// Once the search is over, in this run or an earlier one.
    concluded: Option<Evidence>,
    /// The exact count, once it is known.
    pub exact: Option<usize>,
    start: Instant,
    saved: Instant,
    notes: Vec<String>,
}

impl Search {
    /// With the points of the work directory, each of which is certified again.
    pub fn new(
        problem: &Problem,
        options: &Options,
        purpose: Purpose,
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        announce(options, "numerical method");
        let (start, mut notes) = (Instant::now(), Vec::new());
        let stored = Stored::read(problem, options, &mut notes)?;
        let seed = stored.as_ref().map_or(random.u64(..), |stored| stored.seed);
        // Points that are kept may serve `solve` later.
        let purpose = if options.work_dir.is_some() { Purpose::Points } else { purpose };
        let scores = Scores::new(problem, purpose, &mut fastrand::Rng::with_seed(seed))?;
        let compiled = Compiled::new(scores.family(problem, &[]));
        let (fibre, concluded) = stored.and_then(|stored| stored.fibre(&compiled)).unzip();
        let search = Self {
            problem: problem.clone(),
            options: options.clone(),
            monodromy: Monodromy::new(&compiled, fibre, random.fork()),
            scores,
            compiled,
            seed,
            concluded: concluded.flatten(),
            exact: None,
            start,
            saved: start,
            notes,
        };
        search.tell();
        Ok(search)
    }

    pub(super) fn fibre(&self) -> &Fibre {
        self.monodromy.fibre()
    }

    /// A proved lower bound.
    pub fn count(&self) -> usize {
        self.fibre().points.len()
    }

    pub fn is_complete(&self) -> bool {
        self.exact == Some(self.count())
    }

    fn evidence(&self) -> Evidence {
        self.concluded.unwrap_or_else(|| self.monodromy.evidence())
    }

    /// Does a batch of work. False once the search is over.
    pub(super) fn advance(&mut self, aim: Option<usize>) -> Result<bool> {
        if self.concluded.is_some() && aim.is_none_or(|aim| self.count() >= aim) {
            return Ok(false);
        }
        self.concluded = None;
        let before = self.count();
        let goes_on = self.monodromy.advance(&self.compiled, aim);
        self.tell();
        if self.options.verbose && (self.count() > before || !goes_on) {
            let (seconds, paths) = (self.start.elapsed().as_secs_f64(), self.monodromy.paths);
            let _ = writeln!(
                std::io::stderr(),
                "monodromy: {seconds:.3} s, {paths} paths, {} found",
                self.count()
            );
        }
        if !goes_on || self.saved.elapsed() > PERIOD {
            self.concluded = (!goes_on).then(|| self.evidence());
            Stored::new(self.seed, self.fibre(), self.concluded)
                .write(&self.problem, &self.options)?;
            self.saved = Instant::now();
        }
        Ok(goes_on)
    }

    fn tell(&self) {
        let (count, loops) = (self.count(), self.evidence().loops);
        announce(
            &self.options,
            format_args!("numerical method: {count} found, and none in {loops} loops since"),
        );
        self.options.monitor.iter().for_each(|monitor| monitor.report_found(count));
    }

    /// Goes on until the search is over. With the exact count, it tries longer to reach that.
    pub fn finish(&mut self, exact: Option<usize>) -> Result<()> {
        self.exact = exact;
        while self.advance(exact)? {}
        if exact.is_some_and(|exact| exact < self.count()) {
            Err(Cause::Disagreement.into())
        } else {
            Ok(())
        }
    }

    /// A count of zero is an answer only where the ML degree can be nothing but a number of simple points.
    pub(super) fn check_start(&self) -> Result<()> {
        if self.count() > 0 || self.compiled.family.is_irreducible {
            return Ok(());
        }
        let reason = "it finds no simple solution for any parameters; there may be none, infinitely many, or multiple ones";
        Err(unsuited(&self.problem, reason))
    }

    /// How far the count can be trusted.
    pub fn notes(&self) -> Vec<String> {
        let (noun, count, mut notes) = (self.problem.noun(), self.count(), self.notes.clone());
        let (Evidence { loops, starts }, family) = (self.evidence(), &self.compiled.family);
        match self.exact {
            Some(exact) if exact > count => notes.push(format!(
                "general data have {exact} {noun} by the exact count, and the numerical method finds {count}: \
                 it cannot reach multiple ones, nor those of extreme size"
            )),
            Some(_) => {}
            None => notes.push(format!(
                "{count} is a proved lower bound on the number of {noun} for general data. No exact count shows \
                 that none is missing, but the last {loops} loops and {starts} fresh starts found no other"
            )),
        }
        if self.exact.is_none() && !family.is_irreducible {
            let missed = if matches!(self.problem.form, Form::Invariants) {
                "the model"
            } else {
                "the solutions"
            };
            notes.push(format!(
                "if {missed} should fall into several components, loops stay within each, and only fresh starts reach another"
            ));
        }
        if !family.relations.is_empty() {
            notes.push(
                "there are more equations than the points need: the certificates are for enough combinations of \
                 them, and all hold to the precision computed"
                    .into(),
            );
        }
        notes
    }
}
