//! The library's choices, under the names that Python's keywords take.

use eliminant::binding::Layout;
use eliminant::{Backend, Count, Counting, DiscriminantForm, Format, Method, MonomialOrder, Wall};
use pyo3::prelude::*;

use crate::call::InputError;

pub trait Named: Copy + 'static {
    const ROLE: &str;
    const NAMES: &[(&str, Self)];
}

pub fn named<T: Named>(name: &str) -> PyResult<T> {
    let found = T::NAMES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
    found.map(|&(_, value)| value).ok_or_else(|| {
        let names = Vec::from_iter(T::NAMES.iter().map(|(known, _)| *known)).join(", ");
        InputError::new_err(format!("`{name}` is no {}; choose from {names}", T::ROLE))
    })
}

macro_rules! names {
    ($($choice:ident as $role:literal: $($name:literal => $value:ident),*;)*) => {$(
        impl Named for $choice {
            const ROLE: &str = $role;
            const NAMES: &[(&str, Self)] = &[$(($name, Self::$value)),*];
        }
    )*};
}

names! {
    Backend as "backend": "auto" => Auto, "gpu" => Gpu, "simd" => Simd, "scalar" => Scalar;
    Method as "method":
        "structured" => Structured, "interpolation" => Interpolation, "standard" => Standard;
    Counting as "method": "auto" => Auto, "exact" => Exact, "numerical" => Numerical;
    Wall as "wall": "jacobian" => Jacobian, "infinity" => Infinity, "zero" => Zero;
    DiscriminantForm as "form": "compact" => Compact, "factored" => Factored, "expanded" => Expanded;
    MonomialOrder as "order": "grevlex" => Grevlex, "lex" => Lex;
    Count as "count": "real" => Real, "positive" => Positive;
    Format as "format":
        "text" => Text, "expanded" => Expanded, "json" => Json, "maple" => Maple,
        "macaulay2" => Macaulay2, "m2" => Macaulay2, "singular" => Singular, "sage" => Sage,
        "mathematica" => Mathematica, "latex" => Latex, "tex" => Latex, "model" => Model;
    Layout as "layout":
        "rows" => Rows, "headed" => Headed, "table" => Table, "transposed" => Transposed,
        "long" => Long, "long-sorted" => LongSorted, "observations" => Observations;
}
