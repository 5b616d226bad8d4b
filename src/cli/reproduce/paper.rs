//! The figures that the paper prints. They are only ever shown, never used in a computation.

use serde::Serialize;

use super::cell::Task;

pub const CITATION: &str = "X. Tang, T. de Wolff and R. Zhao, \"Computing Elimination Ideals and \
                            Discriminants of Likelihood Equations\"";
pub const HARDWARE: &str = "Maple 2018 and FGb on a 3.2 GHz Intel Core i5 with 8 GB";

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Time {
    Seconds(f64),
    Days(u32),
    /// Extrapolated from the time of one sample and their number.
    EstimatedDays(u32),
    OutOfMemory,
}

use Time::{Days, EstimatedDays, OutOfMemory, Seconds};

/// For Models 1 to 9: standard, interpolation, structured.
const TABLE_1: [[Time; 3]; 9] = [
    [Seconds(0.046), Seconds(1.831), Seconds(0.525)],
    [Seconds(0.524), Seconds(24.983), Seconds(2.310)],
    [Seconds(3.211), Seconds(282.425), Seconds(16.174)],
    [OutOfMemory, Seconds(7933.230), Seconds(782.676)],
    [OutOfMemory, Seconds(10726.268), Seconds(761.257)],
    [OutOfMemory, EstimatedDays(1583), Days(14)],
    [OutOfMemory, Seconds(9919.260), Seconds(4624.575)],
    [OutOfMemory, EstimatedDays(4667), EstimatedDays(15)],
    [OutOfMemory, EstimatedDays(39), Days(2)],
];

/// For Models 1 to 9: N, t, l and delta. Table 1 has the same N as the ML degree.
const TABLE_2: [[u64; 4]; 9] = [
    [3, 2, 0, 1],
    [2, 1, 0, 1],
    [4, 2, 0, 1],
    [6, 2, 0, 1],
    [12, 2, 0, 1],
    [10, 1, 0, 1],
    [23, 20, 0, 1],
    [14, 1, 0, 1],
    [9, 3, 0, 1],
];

#[derive(Serialize)]
pub struct Discriminant {
    pub model: usize,
    pub degree: u32,
    pub size: &'static str,
    /// Given the eliminant.
    pub time: Time,
    pub total: Time,
    pub data_discriminant: Time,
}

pub const TABLE_3: [Discriminant; 3] = [
    Discriminant {
        model: 4,
        degree: 110,
        size: "7.5 MB",
        time: Seconds(0.027),
        total: Seconds(783.0),
        data_discriminant: Seconds(805.0),
    },
    Discriminant {
        model: 6,
        degree: 342,
        size: "> 32 GB",
        time: Seconds(11.379),
        total: Days(14),
        data_discriminant: EstimatedDays(13_374),
    },
    Discriminant {
        model: 9,
        degree: 176,
        size: "8.68 GB",
        time: Seconds(81.015),
        total: Days(2),
        data_discriminant: EstimatedDays(454_833),
    },
];

pub fn structure(model: usize) -> [u64; 4] {
    TABLE_2[model - 1]
}

pub fn discriminant(model: usize) -> Option<&'static Discriminant> {
    TABLE_3.iter().find(|row| row.model == model)
}

pub fn time(model: usize, task: Task) -> Option<Time> {
    match task {
        Task::Standard => Some(TABLE_1[model - 1][0]),
        Task::Interpolation => Some(TABLE_1[model - 1][1]),
        Task::Structured => Some(TABLE_1[model - 1][2]),
        Task::Discriminant => discriminant(model).map(|row| row.time),
        Task::DataDiscriminant => discriminant(model).map(|row| row.data_discriminant),
        Task::Structure => None,
    }
}

impl Time {
    pub fn seconds(self) -> Option<f64> {
        match self {
            Seconds(seconds) => Some(seconds),
            Days(days) | EstimatedDays(days) => Some(f64::from(days) * 86_400.0),
            OutOfMemory => None,
        }
    }
}

impl std::fmt::Display for Time {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Seconds(seconds) if seconds.fract() == 0.0 => write!(f, "{seconds} s"),
            Seconds(seconds) => write!(f, "{seconds:.3} s"),
            Days(days) => write!(f, "{days} d"),
            EstimatedDays(days) => write!(f, "> {days} d (estimate)"),
            OutOfMemory => write!(f, "out of memory"),
        }
    }
}
