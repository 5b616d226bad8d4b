//! An estimate, and the figures by which a fit is judged.

use std::iter::zip;

use rayon::prelude::*;
use rug::Rational;

use super::found::Found;
use super::toric::weighted_logarithms;
use crate::algebra::real::interval::Interval;
use crate::algebra::real::matrix::{self, constant};
use crate::problem::Matrix;
use crate::tasks::solve::{Gaussian, Likelihood};

/// The maximum-likelihood estimate for one data vector. What does not exist or apply is `None` or
/// empty, and the notes say why.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit<Number = Rational> {
    /// A value for each of [`crate::Problem::variables`].
    pub mle: Option<Vec<Number>>,
    /// The sum of u_i ln p_i, or ln det K - trace(S K).
    pub max_log_likelihood: Option<Number>,
    /// Why that need not be the maximum over the closed model, or why none was found. If there is neither
    /// an estimate nor a doubt, it is proved that none exists.
    pub doubt: Option<String>,
    /// Whether it lies on the boundary of the model, or at a singular point.
    pub is_on_boundary: bool,
    /// By name. A value is `None` if it is infinite or not determined.
    pub parameters: Vec<(String, Option<Number>)>,
    /// For each datum, the expected count or the entry of the covariance matrix.
    pub fitted: Vec<Number>,
    /// Twice the distance of the log-likelihood from that of the saturated model.
    pub deviance: Option<Number>,
    /// Pearson's statistic, or for a Gaussian model n trace((S K - I)^2) / 2.
    pub pearson: Option<Number>,
    /// The number of the model's free parameters.
    pub dimension: Option<usize>,
    /// Its codimension.
    pub degrees_of_freedom: Option<usize>,
    /// Of the deviance, by the chi-squared distribution.
    pub p_value: Option<f64>,
    /// Akaike's criterion, without the terms that all models share.
    pub aic: Option<Number>,
    /// Schwarz's criterion, likewise.
    pub bic: Option<Number>,
    /// What is special about these data.
    pub notes: Vec<String>,
}

impl<Number: Sync> Fit<Number> {
    pub(crate) fn none(dimension: Option<usize>, degrees_of_freedom: Option<usize>) -> Self {
        let (mle, parameters, fitted, notes) = Default::default();
        let [max_log_likelihood, deviance, pearson, aic, bic] = [(); 5].map(|()| None);
        Self {
            mle,
            max_log_likelihood,
            doubt: None,
            is_on_boundary: false,
            parameters,
            fitted,
            deviance,
            pearson,
            dimension,
            degrees_of_freedom,
            p_value: None,
            aic,
            bic,
            notes,
        }
    }

    pub(super) fn numbers(&self) -> impl Iterator<Item = &Number> {
        let singles =
            [&self.max_log_likelihood, &self.deviance, &self.pearson, &self.aic, &self.bic];
        let options = singles.into_iter().chain(self.parameters.iter().map(|(_, value)| value));
        options.flatten().chain(self.mle.iter().flatten()).chain(&self.fitted)
    }

    pub(crate) fn map<Other: Send>(self, convert: impl Fn(&Number) -> Other + Sync) -> Fit<Other> {
        let all =
            |numbers: &Vec<Number>| numbers.par_iter().with_min_len(64).map(&convert).collect();
        let one = |number: &Option<Number>| number.as_ref().map(&convert);
        Fit {
            mle: self.mle.as_ref().map(all),
            max_log_likelihood: one(&self.max_log_likelihood),
            parameters: self
                .parameters
                .iter()
                .map(|(name, value)| (name.clone(), one(value)))
                .collect(),
            fitted: all(&self.fitted),
            deviance: one(&self.deviance),
            pearson: one(&self.pearson),
            aic: one(&self.aic),
            bic: one(&self.bic),
            doubt: self.doubt,
            is_on_boundary: self.is_on_boundary,
            dimension: self.dimension,
            degrees_of_freedom: self.degrees_of_freedom,
            p_value: self.p_value,
            notes: self.notes,
        }
    }
}

impl Fit<Interval> {
    /// Fills in an estimate. `None` if its precision is too low.
    pub(super) fn with(
        mut self,
        found: Found,
        names: &[String],
        likelihood: &Likelihood,
        data: &[Rational],
        sample_size: Option<u64>,
    ) -> Option<Self> {
        let Found { coordinates, log_likelihood, mut parameters, is_on_boundary, doubt, notes } =
            found;
        let precision = log_likelihood.precision;
        // The size of the sample, and twice its log-likelihood.
        let sample = match likelihood {
            Likelihood::Gaussian(model) => {
                parameters = coordinates.iter().cloned().map(Some).collect();
                let size = sample_size.map(Rational::from);
                self.judge_gaussian(model, &coordinates, &log_likelihood, data, size.as_ref())?;
                size.map(|size| (log_likelihood.scale(&size), size))
            }
            _ => Some((
                log_likelihood.scale(&2.into()),
                self.judge_counts(&coordinates, &log_likelihood, data)?,
            )),
        };
        parameters.resize(names.len(), None);
        self.notes.splice(..0, notes);
        if is_on_boundary {
            let zeros = coordinates.iter().filter(|p| p.is_zero()).count();
            let place = match zeros {
                1.. if sample_size.is_none() => {
                    format!("on the boundary, with {zeros} of its probabilities zero")
                }
                _ => "on the boundary of the model, or at no smooth point of it".into(),
            };
            self.notes.push(format!(
                "the estimate lies {place}, so the p-value, AIC and BIC do not apply"
            ));
        } else if let Some(((twice, size), dimension)) = sample.zip(self.dimension) {
            let penalized =
                |penalty: Interval| Some(penalty.scale(&dimension.into()).add(&twice.negated()));
            (self.aic, self.bic) = (
                penalized(Interval::integer(2, precision)),
                penalized(Interval::logarithm_of(&size, precision)),
            );
            self.p_value = self.deviance.as_ref().zip(self.degrees_of_freedom).and_then(
                |(deviance, count)| {
                    let half = deviance.ends()[1].to_f64().clamp(f64::MIN_POSITIVE, f64::MAX) / 2.0;
                    statrs::function::gamma::checked_gamma_ur(count as f64 / 2.0, half).ok()
                },
            );
            self.notes.extend(
                (self.degrees_of_freedom == Some(0))
                    .then(|| "the model is saturated, so it has no p-value".into()),
            );
        }
        let parameters = zip(names.iter().cloned(), parameters).collect();
        Some(Self {
            mle: Some(coordinates),
            max_log_likelihood: Some(log_likelihood),
            parameters,
            is_on_boundary,
            doubt,
            ..self
        })
    }

    /// Returns the sum of the counts.
    fn judge_counts(
        &mut self,
        probabilities: &[Interval],
        log_likelihood: &Interval,
        counts: &[Rational],
    ) -> Option<Rational> {
        let (total, precision) = (counts.iter().sum::<Rational>(), log_likelihood.precision);
        let saturated =
            weighted_logarithms(zip(counts, counts).chain([(&total, &-total.clone())]), precision);
        self.deviance = Some(saturated.add(&log_likelihood.negated()).scale(&2.into()));
        self.fitted = probabilities.iter().map(|p| p.scale(&total)).collect();
        let mut pearson = Interval::integer(0, precision);
        for (fitted, count) in zip(&self.fitted, counts).filter(|(fitted, _)| !fitted.is_zero()) {
            let residual = constant(count, precision).add(&fitted.negated());
            pearson = pearson.add(&residual.multiply(&residual).divide(fitted)?);
        }
        self.pearson = Some(pearson);
        if counts.iter().any(|count| *count.denom() != 1) {
            self.notes.push(
                "some data are no whole numbers, but the statistics take them for counts".into(),
            );
        }
        Some(total)
    }

    fn judge_gaussian(
        &mut self,
        model: &Gaussian,
        point: &[Interval],
        log_likelihood: &Interval,
        data: &[Rational],
        size: Option<&Rational>,
    ) -> Option<()> {
        let (own, precision) = (model.at(point), log_likelihood.precision);
        let (inverse, sample) = (matrix::inverse(&own)?.0, model.sample(data, precision));
        let (covariance, concentration) =
            if model.matrix == Matrix::Covariance { (own, inverse) } else { (inverse, own) };
        self.fitted = covariance
            .into_iter()
            .enumerate()
            .flat_map(|(i, row)| row.into_iter().skip(i))
            .collect();
        let Some(size) = size else {
            self.notes
                .push("without a sample size there is no deviance, p-value, AIC or BIC".into());
            return Some(());
        };
        let mut residual = matrix::product(&sample, &concentration);
        (0..model.rows)
            .for_each(|i| residual[i][i] = Interval::integer(-1, precision).add(&residual[i][i]));
        self.pearson = Some(matrix::pairing(&residual, &residual).scale(&(size.clone() / 2)));
        let is_definite = matrix::inertia(sample.clone()).is_some_and(|signs| signs.negative == 0);
        let logarithm =
            is_definite.then(|| matrix::inverse(&sample)).flatten().and_then(|(_, determinant)| {
                if determinant.low > 0 { determinant } else { determinant.negated() }.logarithm()
            });
        self.deviance = logarithm.map(|logarithm| {
            logarithm
                .add(&Interval::integer(model.rows, precision))
                .add(log_likelihood)
                .negated()
                .scale(size)
        });
        if self.deviance.is_none() {
            self.notes.push("the sample covariance is not positive definite, so there is no deviance or p-value".into());
        }
        Some(())
    }
}
