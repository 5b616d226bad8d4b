"""The number of solutions for general data."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ._options import Counting, Options
from ._problem import Input, as_problem

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class PointCount:
    """The ML degree if it is `complete`, and otherwise a proved lower bound with its evidence."""

    count: int
    method: str
    complete: bool
    notes: list[str]


def count_points(
    problem: Input,
    *,
    method: Counting = "auto",
    fix: Mapping[Any, Any] | None = None,
    **options: Unpack[Options],
) -> PointCount:
    """Counts the critical points, or the solutions, for general data.

    >>> found = count_points("model4", method="numerical")
    >>> found.count, found.method
    (6, 'numerical')
    """
    native = as_problem(problem, fix)._native
    return PointCount(*native.count_points({**options, "counting": method}))


def ml_degree(
    problem: Input,
    *,
    method: Counting = "auto",
    fix: Mapping[Any, Any] | None = None,
    **options: Unpack[Options],
) -> int:
    """The count of `count_points` alone. If `auto` ends with a lower bound, a warning says so.

    >>> ml_degree("die")
    3
    """
    found = count_points(problem, method=method, fix=fix, **options)
    if method == "auto" and not found.complete:
        warnings.warn("; ".join(found.notes), stacklevel=2)
    return found.count
