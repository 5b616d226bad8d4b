"""Which numbers of real and positive solutions occur."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ._numbers import Number, exact
from ._options import Resources
from ._problem import Input, as_problem
from ._tables import Columns, Tabular

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class Class:
    """Numbers of solutions, with data that have them and their share of random data."""

    real: int
    positive: int
    witness: list[Number]
    local_maxima: int | None
    frequency: float | None
    frequency_error: float | None


@dataclass(frozen=True, repr=False)
class Classification(Tabular):
    """The classes that were found. Only if `complete` can there be no others.

    What the time did not suffice to find is `None`.
    """

    complete: bool
    complex: int | None
    classes: list[Class]
    notes: list[str]

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The numbers of real and of positive solutions."""
        return [(found.real, found.positive) for found in self.classes]

    def _table(self) -> tuple[str, Columns, Sequence[str]]:
        names = ["real", "positive", "local_maxima", "frequency"]
        columns = {name: [getattr(found, name) for found in self.classes] for name in names}
        columns["witness"] = [list(map(str, found.witness)) for found in self.classes]
        extent = "all" if self.complete else "some"
        count = "?" if self.complex is None else self.complex
        return f"{count} complex solutions; {extent} classes:", columns, self.notes


def classify(
    problem: Input,
    fix: Mapping[Any, Any] | None = None,
    *,
    timeout: float | None = None,
    **options: Unpack[Resources],
) -> Classification:
    """The numbers of real and positive solutions that occur on open sets of data.

    `fix` gives values to some data. With up to three free ones the answer is complete, unless that
    takes more than `timeout` seconds; otherwise it comes from a search.

    >>> from eliminant import Problem
    >>> classify(Problem(variables="x", parameters="p, q", equations=["x^2 + p x + q"])).pairs
    [(0, 0), (2, 0), (2, 1), (2, 2)]
    """
    fixed = [(str(name), exact(value)) for name, value in (fix or {}).items()]
    found = as_problem(problem)._native.classify(fixed, timeout, options)
    return Classification(**{**found, "classes": [Class(**fields) for fields in found["classes"]]})
