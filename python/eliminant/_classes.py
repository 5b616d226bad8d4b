"""Which numbers of real and positive solutions occur."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from ._numbers import Number, exact
from ._options import Resources
from ._problem import Input, assuming
from ._tables import Columns, Tabular

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class Class:
    """Numbers of solutions, with data that have them and their share of random data.

    All its data off the walls meet the `condition`. If it is `decided`, no others of the region do.
    """

    real: int
    positive: int | None
    witness: list[Number]
    local_maxima: int | None
    frequency: float | None
    frequency_error: float | None
    condition: str | None = None
    decided: bool = False


@dataclass(frozen=True, repr=False)
class Classification(Tabular):
    """The classes that were found. Only if `complete` can there be no others.

    What the time did not suffice to find is `None`. `empty` says that no data lie in the region.
    `walls` has the polynomials that the conditions name, and `box` the ranges of the random data.
    """

    complete: bool
    complex: int | None
    classes: list[Class]
    notes: list[str]
    empty: bool = False
    walls: dict[str, str] = field(default_factory=dict)
    box: dict[str, list[Number]] = field(default_factory=dict)

    @property
    def pairs(self) -> list[tuple[int, int | None]]:
        """The numbers of real and of positive solutions."""
        return [(found.real, found.positive) for found in self.classes]

    def _table(self) -> tuple[str, Columns, Sequence[str]]:
        names = ["real", "positive", "local_maxima", "frequency"]
        columns = {name: [getattr(found, name) for found in self.classes] for name in names}
        columns["witness"] = [list(map(str, found.witness)) for found in self.classes]
        if any(found.condition for found in self.classes):
            columns["condition"] = [
                found.condition and ("" if found.decided else "only if ") + found.condition
                for found in self.classes
            ]
        if self.empty:
            return "the region is empty", columns, self.notes
        extent = "all" if self.complete else "some"
        count = "?" if self.complex is None else self.complex
        return f"{count} complex solutions; {extent} classes:", columns, self.notes


def classify(
    problem: Input,
    fix: Mapping[Any, Any] | None = None,
    *,
    assume: Any = (),
    count: Literal["real", "positive"] = "positive",
    box: Mapping[Any, tuple[Any, Any]] | None = None,
    timeout: float | None = None,
    **options: Unpack[Resources],
) -> Classification:
    """The numbers of real and positive solutions that occur on open sets of data.

    `fix` gives values to some data. With up to three free ones the answer is complete, unless that
    takes more than `timeout` seconds; otherwise it comes from a search. `assume` adds strict
    inequalities to those of the problem, and `box` has ranges for the random data of the shares.

    >>> from eliminant import Problem
    >>> classify(Problem(variables="x", parameters="p, q", equations=["x^2 + p x + q"])).pairs
    [(0, 0), (2, 0), (2, 1), (2, 2)]
    """
    fixed = [(str(name), exact(value)) for name, value in (fix or {}).items()]
    sides = [(str(name), exact(low), exact(high)) for name, (low, high) in (box or {}).items()]
    found = assuming(problem, assume)._native.classify(fixed, count, sides, timeout, options)
    unsigned: dict[str, Any] = {"positive": None} if count.lower() == "real" else {}
    found["classes"] = [Class(**{**fields, **unsigned}) for fields in found["classes"]]
    found["box"], found["walls"] = dict(found.pop("sides")), dict(found["walls"])
    return Classification(**found)
