"""Estimates alone, with the statistics of their fit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from . import _data
from ._batches import Answers, data_frame
from ._native import InputError
from ._numbers import Number
from ._options import Counting, Options
from ._problem import Input, Problem, as_problem
from ._tables import Columns, Tabular

if TYPE_CHECKING:
    from typing_extensions import Unpack

_FIGURES = (
    "max_log_likelihood",
    "deviance",
    "pearson",
    "dimension",
    "degrees_of_freedom",
    "p_value",
    "aic",
    "bic",
    "certain",
)


@dataclass(frozen=True, repr=False)
class Fit(Tabular):
    """One estimate. What does not exist or apply is `None`, and the `notes` say why.

    For each datum, `fitted` has an expected count or a covariance, and `labels` its levels.
    `doubt` says why the estimate need not be the maximum, or why none was found.
    """

    variables: list[str]
    data: list[Number]
    labels: list[list[str]]
    mle: list[Number] | None
    max_log_likelihood: Number | None
    doubt: str | None
    on_boundary: bool
    parameters: dict[str, Number | None]
    fitted: list[Number]
    deviance: Number | None
    pearson: Number | None
    dimension: int | None
    degrees_of_freedom: int | None
    p_value: float | None
    aic: Number | None
    bic: Number | None
    notes: list[str]

    @property
    def certain(self) -> bool | None:
        """Whether the estimate is shown to be the maximum over the closed model."""
        return None if self.mle is None else self.doubt is None

    @property
    def mle_parameters(self) -> list[Number | None] | None:
        """The values of the `parameters`."""
        return None if self.mle is None else list(self.parameters.values())

    def to_pandas(self) -> Any:
        """The observed and the fitted data as a DataFrame."""
        return data_frame(self._table()[1])

    def _table(self) -> tuple[str, Columns, Sequence[str]]:
        figures = [(name, getattr(self, name)) for name in _FIGURES[:-1]]
        shown = [f"{name} {float(value):.6g}" for name, value in figures if value is not None]
        state = {True: "certain estimate", False: "estimate", None: "no estimate"}[self.certain]
        columns: dict[str, Sequence[Any]] = {
            "datum": [" ".join(levels) for levels in self.labels],
            "observed": self.data,
            "fitted": self.fitted or [None] * len(self.data),
        }
        return f"{state}: {', '.join(shown)}", columns, [*filter(None, [self.doubt]), *self.notes]


class Fits(Answers[Fit]):
    """The fits for many data vectors, in their order. A row that holds no counts is `None`."""

    _ALWAYS = _FIGURES

    def _cells(self, answer: Fit) -> Iterator[tuple[tuple[str, str], Any]]:
        yield from ((("figure", name), getattr(answer, name)) for name in _FIGURES)
        # The parameters of a Gaussian model are its variables.
        if list(answer.parameters) != answer.variables:
            yield from ((("variable", n), x) for n, x in zip(answer.variables, answer.mle or []))
        yield from ((("parameter", name), x) for name, x in answer.parameters.items())
        for name, value in zip(self._problem.parameters, answer.fitted):
            yield ("fitted", f"fitted_{name}"), value

    def _notes(self, answer: Fit) -> list[str]:
        return [*filter(None, [answer.doubt]), *answer.notes]


def _fits(
    problem: Problem,
    rows: _data.Rows,
    sample_size: int | None,
    digits: int,
    options: dict[str, Any],
) -> list[Fit | str]:
    if sample_size is None:
        sample_size = rows.sample_size
    elif rows.sample_size not in (None, sample_size):
        raise InputError(f"sample_size is {sample_size}, but the data are {rows.sample_size} rows")
    elif sample_size < 1:
        raise InputError("the sample size must be positive")
    whole = [values for values in rows.values if not isinstance(values, str)]
    records = iter(problem._native.estimate(whole, sample_size, digits, options))
    variables, labels = problem.variables, rows.labels or [[name] for name in problem.parameters]

    def fit(values: list[Number]) -> Fit | str:
        fields = next(records)
        if isinstance(fields, str):
            return fields
        fields["parameters"] = dict(fields["parameters"])
        return Fit(variables=variables, data=values, labels=labels, **fields)

    return [values if isinstance(values, str) else fit(values) for values in rows.values]


def estimate(
    problem: Input,
    data: Any,
    *,
    sample_size: int | None = None,
    digits: int = 16,
    method: Counting = "auto",
    layout: str | None = None,
    sheet: str | int | None = None,
    **options: Unpack[Options],
) -> Fit | Fits:
    """Finds the maximum-likelihood estimate alone, for models of real size.

    `data` is as for `solve`. A Gaussian model also takes a row for each observation, or else a
    `sample_size` beside its covariance matrix.

    >>> fit = estimate(Problem(levels=[2, 2], margins=[[1], [2]]), [[3, 1], [2, 4]])
    >>> fit.fitted, fit.certain, round(fit.p_value, 3)
    ([2, 2, 3, 3], True, 0.189)
    """
    problem = as_problem(problem)
    rows = _data.rows(problem, data, layout, sheet)
    fits = _fits(problem, rows, sample_size, digits, {**options, "counting": method})
    if not rows.is_single:
        return Fits(problem, rows, fits)
    if isinstance(fits[0], str):
        raise InputError(fits[0])
    fits[0].notes[:0] = rows.notes
    return fits[0]
