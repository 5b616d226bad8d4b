"""Exact elimination ideals, discriminants and critical points of likelihood equations.

An input is a built-in name, a path, or a `Problem`. Numbers are `int` and `Fraction`.

>>> import eliminant
>>> eliminant.ml_degree("model6")
10
>>> eliminant.eliminate("die").evaluate([5, 6, 11, 32])
[-600, 9620, -40824, 29160]
>>> eliminant.solve("model4", [10, 9, 1, 21, 3, 7]).positive
6

Every function that computes takes the `Options` as keywords, releases the interpreter's lock, and
stops on Ctrl-C or at its `timeout`.
"""

from ._classes import Class, Classification, classify
from ._counting import PointCount, count_points, ml_degree
from ._errors import TimeLimitError
from ._fitting import Fit, Fits, estimate
from ._native import ComputationError, EliminantError, InputError, LimitError, __version__
from ._options import Options
from ._picture import Picture, plot
from ._polynomial import ParametricBasis, Polynomial, groebner_basis, parametric_basis
from ._problem import Problem, Structure, structure
from ._results import (
    DataDiscriminant,
    Discriminant,
    Eliminant,
    Factorization,
    Invariants,
    IrreducibleFactor,
    data_discriminant,
    discriminant,
    eliminate,
    euler_discriminant,
    invariants,
    load,
)
from ._solving import Batch, Point, Solutions, solve, solve_batch

__all__ = [
    "Batch",
    "Class",
    "Classification",
    "ComputationError",
    "DataDiscriminant",
    "Discriminant",
    "Eliminant",
    "EliminantError",
    "Factorization",
    "Fit",
    "Fits",
    "InputError",
    "Invariants",
    "IrreducibleFactor",
    "LimitError",
    "Options",
    "ParametricBasis",
    "Picture",
    "Point",
    "PointCount",
    "Polynomial",
    "Problem",
    "Solutions",
    "Structure",
    "TimeLimitError",
    "__version__",
    "classify",
    "count_points",
    "data_discriminant",
    "discriminant",
    "eliminate",
    "estimate",
    "euler_discriminant",
    "groebner_basis",
    "invariants",
    "load",
    "ml_degree",
    "parametric_basis",
    "plot",
    "solve",
    "solve_batch",
    "structure",
]
