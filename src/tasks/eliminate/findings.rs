//! The structure that the tape has shown, and what each part of it saves.

use std::fmt;

use rug::Integer;
use serde::Serialize;

use super::sampling::Sampling;
use crate::algebra::polynomial::monomials;
use crate::engine::grid;
use crate::engine::interpolate::frame::Frame;
use crate::engine::interpolate::{GridPlan, Points};
use crate::result::export::{Format, coordinates::form_text};

/// Weights and strides are for the linear forms if there are any, and else for the data.
#[derive(Clone, Debug, Serialize)]
pub struct Findings {
    /// The coefficients of each, unless the result is written in the data.
    pub forms: Option<Vec<Vec<i64>>>,
    pub gradings: Vec<Vec<i64>>,
    /// What divides all exponents of each variable that is sampled, and 1 for the others.
    pub strides: Vec<u32>,
    /// What else the exponents of the R_k satisfy, and whether only such monomials are solved for.
    pub congruences: Vec<Congruence>,
    pub congruences_used: bool,
    /// The permutations that fix the result, and those by which it is sampled.
    pub symmetries: usize,
    pub symmetries_used: usize,
    /// About how many terms it has, if it is sampled as a sparse one.
    pub sparse_terms: Option<u64>,
    /// Each finding in words, with the points that it leaves.
    #[serde(skip)]
    steps: Vec<(&'static str, String, f64)>,
}

/// In R_k, every term's weighted degree leaves residue number k.
#[derive(Clone, Debug, Serialize)]
pub struct Congruence {
    pub weights: Vec<u64>,
    pub modulus: u64,
    pub residues: Vec<u64>,
}

impl Congruence {
    /// From one in the frame's axes, which count their exponents in strides.
    fn new(frame: &Frame, on_axes: &grid::Congruence) -> Self {
        let involved = || {
            let axes = frame.axes.iter().zip(&frame.strides).zip(&on_axes.weights);
            axes.filter(|(_, weight)| **weight != 0)
        };
        let scale = involved().fold(Integer::from(1), |lcm, ((_, &stride), _)| lcm.lcm_u(stride));
        let scaled = |number: u32| scale.to_u64_wrapping() * u64::from(number);
        let mut weights = vec![0; frame.parameters()];
        for ((&variable, &stride), &weight) in involved() {
            weights[variable] = scaled(weight) / u64::from(stride);
        }
        let residues = on_axes.residues.iter().map(|&residue| scaled(residue)).collect();
        Self { weights, modulus: scaled(on_axes.modulus), residues }
    }
}

impl fmt::Display for Congruence {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "weights")?;
        self.weights.iter().try_for_each(|weight| write!(f, " {weight}"))?;
        write!(f, " modulo {}", self.modulus)
    }
}

impl Findings {
    pub fn new(Sampling { forms, shape, plan }: &Sampling, data: &[String]) -> Self {
        let (frame, degree, homogeneous) =
            (&plan.frame, shape.rest_degree(), usize::from(shape.homogeneous));
        let (mut steps, mut strides) = (Vec::new(), vec![1; frame.parameters()]);
        frame
            .axes
            .iter()
            .zip(&frame.strides)
            .for_each(|(&variable, &stride)| strides[variable] = stride);
        if !forms.is_identity() {
            let texts = forms.rows().iter().map(|form| form_text(Format::Text, form, data));
            let points = monomials(forms.count() - homogeneous, degree);
            steps.push(("linear forms", Vec::from_iter(texts).join(", "), points));
        }
        let dense = monomials(frame.axes.len(), degree);
        if frame.gradings.len() > homogeneous {
            steps.push(("gradings", frame.gradings.len().to_string(), dense));
        }
        if strides.iter().any(|&stride| stride > 1) {
            let texts = Vec::from_iter(strides.iter().map(u32::to_string)).join(" ");
            let least = frame.strides.iter().copied().min().unwrap_or(1);
            steps.push((
                "exponents",
                format!("multiples of {texts}"),
                monomials(frame.axes.len(), degree / least),
            ));
        }
        let (mut congruences, congruences_used) =
            (Vec::new(), matches!(plan.points, Points::Listed(_)));
        if let Some((frame, lattice)) = &plan.lattice {
            congruences.extend(lattice.congruences().iter().map(|c| Congruence::new(frame, c)));
            let all = Vec::from_iter(congruences.iter().map(Congruence::to_string)).join(", ");
            let verdict = if congruences_used { "" } else { ", which would not repay" };
            steps.push((
                "lattice",
                format!("index {}, by the {all}{verdict}", lattice.index()),
                plan.size(),
            ));
        }
        let (mut symmetries_used, mut sparse_terms) = (1, None);
        match &plan.points {
            Points::Grid(GridPlan { symmetry: Some(symmetry), .. }) => {
                symmetries_used = symmetry.group.len();
                let text =
                    format!("{} permutations, {symmetries_used} of them used", plan.symmetries);
                steps.push(("degree bounds", "on subsets".into(), plan.size()));
                steps.push(("symmetries", text, plan.specializations));
            }
            Points::Grid(_) | Points::Listed(_) if plan.symmetries > 1 => {
                steps.push((
                    "symmetries",
                    format!("{} permutations, which would not repay", plan.symmetries),
                    plan.size(),
                ));
            }
            Points::Grid(_) | Points::Listed(_) | Points::Known(_) => {}
            Points::Sparse { terms, .. } => {
                sparse_terms = Some(terms.total as u64);
                steps.push((
                    "sparse support",
                    format!("about {:.0} terms", terms.total),
                    plan.size(),
                ));
            }
        }
        Self {
            forms: (!forms.is_identity()).then(|| forms.rows().to_vec()),
            gradings: frame.gradings.iter().map(|grading| grading.weights.clone()).collect(),
            strides,
            congruences,
            congruences_used,
            symmetries: plan.symmetries,
            symmetries_used,
            sparse_terms,
            steps,
        }
    }
}

/// Nothing if nothing was found, and else a paragraph.
impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if !self.steps.is_empty() {
            writeln!(f, "\nFound on the tape, with the points that are left:")?;
        }
        self.steps
            .iter()
            .try_for_each(|(label, text, points)| writeln!(f, "{label:<18} {text} ({points:.0})"))
    }
}
