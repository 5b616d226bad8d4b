"""Answers for many data vectors, as a sequence and as a table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, Optional, TypeVar

from . import _data
from ._polynomial import optional
from ._problem import Problem
from ._tables import Columns, Tabular

Answer = TypeVar("Answer")


class Answers(Tabular, Sequence[Optional[Answer]]):
    """In the order of the data. A row without an answer is `None`."""

    # The figures that have a column even if no row has an answer.
    _ALWAYS: tuple[str, ...] = ()

    def __init__(self, problem: Problem, rows: _data.Rows, answers: list[Answer | str]) -> None:
        self._problem, self._rows, self._answers = problem, rows, answers

    def __len__(self) -> int:
        return len(self._answers)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(self)[index]
        return None if isinstance(self._answers[index], str) else self._answers[index]

    def __iter__(self) -> Iterator[Answer | None]:
        return (None if isinstance(answer, str) else answer for answer in self._answers)

    def _cells(self, answer: Answer) -> Iterable[tuple[tuple[str, str], Any]]:
        """Each value with the role and the name of its column."""
        raise NotImplementedError

    def _notes(self, answer: Answer) -> list[str]:
        raise NotImplementedError

    def columns(self) -> dict[str, list[Any]]:
        """Identifiers, data, the answers and their notes, as the command's table has them."""
        found: dict[str, list[Any]] = {**self._rows.identifiers}

        def add(name: str, values: list[Any]) -> None:
            while name in found:
                name += "_"
            found[name] = values

        for k, name in enumerate(self._problem.parameters):
            add(name, [None if isinstance(v, str) else v[k] for v in self._rows.values])
        rows = [{} if answer is None else dict(self._cells(answer)) for answer in self]
        keys = [("figure", name) for name in self._ALWAYS]
        keys += [key for row in sorted(rows, key=len, reverse=True) for key in row]
        for key in dict.fromkeys(keys):
            add(key[1], [row.get(key) for row in rows])
        add(
            "notes", [a if isinstance(a, str) else "; ".join(self._notes(a)) for a in self._answers]
        )
        return found

    def to_pandas(self) -> Any:
        """The columns as a DataFrame, with floats in place of fractions."""
        return data_frame(self.columns())

    def _table(self) -> tuple[str, Columns, Sequence[str]]:
        return f"{len(self):,} data vectors", self.columns(), self._rows.notes


def data_frame(columns: Columns) -> Any:
    def plain(value: Any) -> Any:
        return float(value) if isinstance(value, Fraction) else value

    return optional("pandas").DataFrame(
        {name: [*map(plain, cells)] for name, cells in columns.items()}
    )
