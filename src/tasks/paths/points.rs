//! From the solutions for general data to those for given data: one path for each, and a certificate at its end.

use std::iter::zip;

use rug::Rational;

use super::{Search, announce};
use crate::algebra::homotopy::{
    Care, Compiled, Complex, Datum, Disc, Enclosure, Fibre, Proof, Route, Solution, scattered,
};
use crate::algebra::real::complex::Rectangle;
use crate::algebra::real::interval::Interval;
use crate::problem::Kind;
use crate::problem::equations::scores::Scores;
use crate::tasks::solve::{Followed, Likelihood, NonReal, Point, Request, Solutions};

/// While paths are lost, all are followed again on up to so many other routes, until one gains nothing.
const DETOURS: usize = 4;

/// The paths whose ends are held at once.
const BATCH: usize = 4096;

/// So many bits are reached by a few corrections in doubles.
const SHORT_BITS: u32 = 200;

enum Reading {
    /// With whether its reality and its signs are proved.
    Real(Point, bool),
    /// Without coordinates, unless they were requested.
    NonReal(Vec<Rectangle>),
}

struct Reader<'a> {
    compiled: &'a Compiled,
    datum: &'a Datum,
    likelihood: Likelihood,
    data: &'a [Rational],
    /// The cells whose z_i are the last unknowns.
    empty: &'a [usize],
    /// The unknowns that are the parameters of a chart.
    auxiliary: usize,
    bits: u32,
    lists_non_real: bool,
}

impl Search {
    pub fn solutions(
        &self,
        data: &[Rational],
        request: Request,
        random: &mut fastrand::Rng,
    ) -> Solutions {
        let (problem, empty) = (&self.problem, self.scores.empty_cells(data));
        let special =
            (!empty.is_empty()).then(|| Compiled::new(self.scores.family(problem, &empty)));
        let compiled = special.as_ref().unwrap_or(&self.compiled);
        let total = Some(data.iter().sum::<Rational>())
            .filter(|total| problem.kind == Kind::Model && *total != 0);
        let datum = Datum::Rational(
            data.iter()
                .map(|u| total.as_ref().map_or(u.clone(), |total| u.clone() / total))
                .collect(),
        );
        let reader = Reader {
            compiled,
            datum: &datum,
            likelihood: Likelihood::of(problem),
            data,
            empty: &empty,
            auxiliary: if let Scores::Chart(chart) = &self.scores { chart.size() } else { 0 },
            bits: Point::bits(data, request.digits),
            lists_non_real: request.lists_non_real,
        };
        let (readings, mut solutions) = (self.follow(&reader, random), Solutions::default());
        let (lost, mut undecided) = (self.count().saturating_sub(readings.len()), 0);
        (solutions.complex, solutions.weighted) = (readings.len(), readings.len());
        // Krawczyk's test holds only where the Jacobian matrix is regular.
        let multiplicity = Some(1);
        for reading in readings {
            match reading {
                Reading::Real(point, is_proved) => {
                    undecided += usize::from(!is_proved);
                    solutions.real.push(Point { multiplicity, ..point });
                }
                Reading::NonReal(coordinates) => {
                    let point = NonReal { coordinates, multiplicity };
                    solutions.non_real.extend(request.lists_non_real.then_some(point))
                }
            }
        }
        Point::sort(&mut solutions.real, reader.bits);
        let parts = |z: &Rectangle| [&z.real, &z.imaginary].map(|part| part.rounded(48));
        solutions
            .non_real
            .sort_by_cached_key(|point| Vec::from_iter(point.coordinates.iter().flat_map(parts)));
        let (noun, count, mut notes) = (problem.noun(), self.count(), self.notes());
        notes.extend((lost > 0).then(|| {
            format!(
                "{lost} of {count} paths were lost, so the counts are lower bounds: at special data, {noun} may \
                 coincide, leave the model or its chart, or be infinitely many"
            )
        }));
        notes.extend((undecided > 0).then(|| {
            format!(
                "{undecided} of the real {noun} have a coordinate or an imaginary part that is zero to {} digits, \
                 which intervals cannot prove; it is taken as zero",
                reader.bits * 3 / 5
            )
        }));
        let is_complete = self.is_complete() && lost == 0;
        Solutions { followed: Some(Followed { lost, undecided, is_complete, notes }), ..solutions }
    }

    /// The starts of the paths.
    fn starts(&self, empty: &[usize]) -> Vec<Vec<Complex>> {
        let (fibre, data) = (self.fibre(), self.fibre().datum.rounded());
        let is_cone = matches!(&self.scores, Scores::Chart(chart) if chart.is_cone);
        let total = if is_cone { data.iter().sum() } else { Complex::ONE };
        let start = |(point, outputs): (&Vec<_>, &Vec<Disc>)| {
            point
                .iter()
                .copied()
                .chain(empty.iter().map(|&cell| data[cell] / (outputs[cell].centre * total)))
                .collect()
        };
        zip(&fibre.points, &fibre.outputs).map(start).collect()
    }

    fn follow(&self, reader: &Reader, random: &mut fastrand::Rng) -> Vec<Reading> {
        let (starts, mut fibre) = (self.starts(reader.empty), Fibre::new(reader.datum.clone()));
        let (start, end, mut readings) =
            (&self.fibre().datum.rounded(), &reader.datum.rounded(), Vec::new());
        let mut bend = vec![Complex::ZERO; 2 * start.len()];
        for detour in 0..=DETOURS {
            let (route, before) = (Route { start, end, bend: &bend }, readings.len());
            let mut chosen = Vec::from_iter(0..starts.len());
            for care in [Care::USUAL, Care::GREAT] {
                let mut places = Vec::new();
                for batch in chosen.chunks(BATCH) {
                    announce(
                        &self.options,
                        format_args!(
                            "following paths: {} of {} ends",
                            readings.len(),
                            starts.len()
                        ),
                    );
                    let ends = reader.compiled.track(
                        &Vec::from_iter(batch.iter().map(|&k| (route, &starts[k][..]))),
                        care,
                    );
                    let (reached, new) =
                        fibre.absorb(reader.compiled, &ends, |solution| reader.read(solution));
                    places.extend(reached);
                    readings.extend(new);
                    if readings.len() >= starts.len() {
                        return readings;
                    }
                }
                // Of two paths with one end, either may have jumped.
                let mut arrivals = vec![0; readings.len()];
                places.iter().flatten().for_each(|&place| arrivals[place] += 1);
                chosen = zip(chosen, places)
                    .filter(|(_, place)| place.is_none_or(|k| arrivals[k] > 1))
                    .map(|(k, _)| k)
                    .collect();
            }
            if detour > 0 && readings.len() == before {
                break;
            }
            bend = zip(scattered(2 * start.len(), 0.5, random), zip(start, end).cycle())
                .map(|(z, (a, b))| z * (a.norm() + b.norm()))
                .collect();
        }
        readings
    }
}

impl Reader<'_> {
    /// `None` if it cannot be narrowed enough.
    fn read(&self, Solution { proof, outputs }: &Solution) -> Option<Reading> {
        if !self.lists_non_real && !outputs.iter().all(Enclosure::meets_real_axis) {
            return Some(Reading::NonReal(Vec::new()));
        }
        if let Proof::Discs(certificate) = proof
            && self.bits <= SHORT_BITS
        {
            let member = self.datum.in_rectangles(self.compiled, self.bits + 92);
            let accept =
                |zero: &[Rectangle]| self.accept(zero, member.outputs(zero)?, certificate.is_real);
            if let Some(reading) = member.narrow_in_doubles(certificate, accept) {
                return Some(reading);
            }
        }
        let mut certificate = proof.in_rectangles(self.bits + 92);
        for doublings in 0..5 {
            certificate = certificate.refined((self.bits + 92) << doublings);
            let precision = certificate
                .zero
                .first()
                .map_or((self.bits + 92) << doublings, |z| z.real.precision);
            let (member, is_real) =
                (self.datum.in_rectangles(self.compiled, precision), certificate.is_real);
            let accept = |zero: &[Rectangle]| self.accept(zero, member.outputs(zero)?, is_real);
            if let Some(reading) = member.narrow(&mut certificate, accept) {
                return Some(reading);
            }
        }
        None
    }

    fn accept(
        &self,
        zero: &[Rectangle],
        mut outputs: Vec<Rectangle>,
        is_real: bool,
    ) -> Option<Reading> {
        // z_i p_i = 0
        for (&cell, z) in zip(self.empty, &zero[zero.len() - self.empty.len()..]) {
            if z.excludes_zero() {
                outputs[cell] = Enclosure::around(Complex::ZERO, z.real.precision);
            }
        }
        let is_tiny = |x: &Interval| {
            [&x.low, &x.high].iter().all(|end| end.significant_bits() + 2 * self.bits < x.precision)
        };
        let is_settled =
            |x: &Interval| x.is_accurate(self.bits) || x.sign().is_none() && is_tiny(x);
        if !outputs.iter().all(Enclosure::meets_real_axis) {
            let is_settled = |z: &Rectangle| {
                z.is_accurate(self.bits)
                    || !z.excludes_zero() && is_tiny(&z.real) && is_tiny(&z.imaginary)
            };
            return outputs.iter().all(is_settled).then_some(Reading::NonReal(outputs));
        }
        let auxiliary = &zero[..if is_real { self.auxiliary } else { 0 }];
        let all = || outputs.iter().chain(auxiliary);
        all().all(|z| is_settled(&z.real) && (is_real || is_tiny(&z.imaginary))).then_some(())?;
        let is_proved = is_real && outputs.iter().all(|z| z.real.sign().is_some());
        let point =
            self.likelihood.point(all().map(|z| z.real.clone()).collect(), self.data, self.bits)?;
        Some(Reading::Real(point, is_proved))
    }
}
