"""Critical points and estimates for given data."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from . import _data
from ._batches import Answers
from ._native import InputError
from ._numbers import Number
from ._options import Counting, Options
from ._problem import Input, Problem, as_problem
from ._tables import Columns, Tabular

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class Point:
    """A real solution. Its numbers are decimal fractions, right to the digits that were asked for.

    `kind` is `maximum`, `minimum`, `saddle` or `degenerate` for a critical point, and `parameters`
    are those of a parametrized model, where they are determined. `multiplicity` is the number of
    solutions that coincide here, or `None` if the method does not show it.
    """

    coordinates: list[Number]
    positive: bool
    log_likelihood: Number | None
    kind: str | None
    parameters: dict[str, Number]
    multiplicity: int | None = None


@dataclass(frozen=True, repr=False)
class Solutions(Tabular):
    """The solutions for one data vector: counts, the real points, and a model's estimate.

    `doubt` says why the estimate need not be the maximum over the closed model, unless it is.
    The counts are `None` where special data give infinitely many critical points, or too dear ones.
    Unless they are `complete`, they are lower bounds.
    """

    variables: list[str]
    data: list[Number]
    complex: int | None
    points: list[Point]
    estimate: Point | None
    doubt: str | None
    notes: list[str]
    method: str = "exact"
    complete: bool = True

    @property
    def real(self) -> int | None:
        """The number of real solutions."""
        return None if self.complex is None else len(self.points)

    @property
    def positive(self) -> int | None:
        """The number of positive ones."""
        return None if self.complex is None else sum(point.positive for point in self.points)

    @property
    def mle(self) -> list[Number] | None:
        """The coordinates of the estimate."""
        return self.estimate.coordinates if self.estimate else None

    @property
    def max_log_likelihood(self) -> Number | None:
        """The log-likelihood of the estimate."""
        return self.estimate.log_likelihood if self.estimate else None

    def _table(self) -> tuple[str, Columns, Sequence[str]]:
        columns: dict[str, list[Any]] = {
            name: [point.coordinates[k] for point in self.points]
            for k, name in enumerate(self.variables)
        }
        for name in ("log_likelihood", "kind"):
            values = [getattr(point, name) for point in self.points]
            if any(value is not None for value in values):
                columns[name] = values
        if any((point.multiplicity or 1) > 1 for point in self.points):
            columns["multiplicity"] = [point.multiplicity for point in self.points]
        heading = f"{self.complex} complex, {self.real} real, {self.positive} positive"
        if self.complex is None:
            heading = "critical points not counted"
        elif self.method == "numerical" and not self.complete:
            heading = f"at least {heading}"
        if self.mle is not None:
            heading += "; estimate " + ", ".join(f"{float(x):.6g}" for x in self.mle)
        return heading, columns, self.notes


class Batch(Answers[Solutions]):
    """The answers for many data vectors, in their order. A row without one is `None`."""

    _ALWAYS = ("complex", "real", "positive")

    def _cells(self, answer: Solutions) -> Iterator[tuple[tuple[str, str], Any]]:
        yield from ((("figure", name), getattr(answer, name)) for name in self._ALWAYS)
        if answer.estimate:
            yield ("figure", "max_log_likelihood"), answer.max_log_likelihood
            for name, value in zip(answer.variables, answer.estimate.coordinates):
                yield ("variable", name), value
            for name, value in answer.estimate.parameters.items():
                yield ("parameter", name), value
            yield ("figure", "certain"), answer.doubt is None

    def _notes(self, answer: Solutions) -> list[str]:
        return answer.notes


def _point(fields: dict[str, Any]) -> Point:
    return Point(**{**fields, "parameters": dict(fields["parameters"])})


def _answers(
    problem: Problem, rows: _data.Rows, digits: int, options: dict[str, Any]
) -> list[Solutions | str]:
    """For a row without an answer, the reason."""
    whole = [values for values in rows.values if not isinstance(values, str)]
    records = iter(problem._native.solve(whole, digits, options))

    def answer(values: list[Number]) -> Solutions | str:
        fields = next(records)
        if isinstance(fields, str):
            return fields
        fields["points"] = list(map(_point, fields["points"]))
        fields["estimate"] = fields["estimate"] and _point(fields["estimate"])
        return Solutions(variables=problem.variables, data=values, **fields)

    return [values if isinstance(values, str) else answer(values) for values in rows.values]


def solve(
    problem: Input,
    data: Any = None,
    *,
    digits: int = 16,
    method: Counting = "auto",
    layout: str | None = None,
    sheet: str | int | None = None,
    **options: Unpack[Options],
) -> Solutions | Batch:
    """Counts and computes the critical points for given data, and finds the estimate.

    `data` is a list, a mapping from names, an array or a pandas table of counts, or a file. Several
    data vectors, in rows or as a stack of tables, give a `Batch`. Where a table can be read in two
    ways, the error names the `layout` of each. A `sheet` of a workbook has a name, or a number
    from 1.

    >>> found = solve("die", [5, 6, 11, 32])
    >>> found.complex, found.positive, round(float(found.mle[0]), 4)
    (3, 1, 0.1083)
    """
    problem = as_problem(problem)
    rows = _data.rows(problem, data, layout, sheet)
    answers = _answers(problem, rows, digits, {**options, "counting": method})
    if not rows.is_single:
        return Batch(problem, rows, answers)
    if isinstance(answers[0], str):
        raise InputError(answers[0])
    answers[0].notes[:0] = rows.notes
    return answers[0]


def solve_batch(
    problem: Input,
    data: Any,
    *,
    digits: int = 16,
    method: Counting = "auto",
    layout: str | None = None,
    sheet: str | int | None = None,
    **options: Unpack[Options],
) -> Batch:
    """As `solve`, but the answer is a `Batch` however many data vectors there are.

    >>> [found.real for found in solve_batch("model4", [[10, 9, 1, 21, 3, 7]])]
    [6]
    """
    problem = as_problem(problem)
    rows = _data.rows(problem, data, layout, sheet)
    return Batch(problem, rows, _answers(problem, rows, digits, {**options, "counting": method}))
