"""Small tables for a terminal and for a notebook."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from ._numbers import any_length

# A longer table shows its start.
SHOWN_ROWS = 20

Columns = Mapping[str, Sequence[Any]]


@any_length()
def _cell(value: Any) -> str:
    if isinstance(value, (list, tuple)):
        return ", ".join(map(_cell, value))
    is_approximate = isinstance(value, Fraction) and value.denominator > 1000
    if isinstance(value, float) or is_approximate:
        return f"{float(value):.6g}"
    return "" if value is None else str(value)


def _shown(columns: Columns) -> tuple[list[list[str]], list[str]]:
    """The header and the first rows, and a remark on the others."""
    count = max(map(len, columns.values()), default=0)
    rows = [[_cell(cells[k]) for cells in columns.values()] for k in range(min(count, SHOWN_ROWS))]
    return [list(columns), *rows], [f"{count - len(rows):,} more rows"] * (count > len(rows))


def as_text(heading: str, columns: Columns, notes: Sequence[str]) -> str:
    rows, more = _shown(columns)
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = ["  ".join(cell.rjust(width) for cell, width in zip(row, widths)) for row in rows]
    return "\n".join([heading, *lines, *more, *(f"note: {note}" for note in notes)])


def as_html(heading: str, columns: Columns, notes: Sequence[str]) -> str:
    """Names and labels are the user's, and stay text."""

    def tagged(tag: str, texts: Sequence[str]) -> str:
        return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

    (header, *rows), more = _shown(columns)
    body = "".join(f"<tr>{tagged('td', row)}</tr>" for row in rows)
    table = f"<table><tr>{tagged('th', header)}</tr>{body}</table>"
    return tagged("p", [heading]) + table + tagged("p", [*more, *notes])


class Tabular:
    """Something that shows as a table."""

    def _table(self) -> tuple[str, Columns, Sequence[str]]:
        """A heading, the columns, and notes."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return as_text(*self._table())

    def _repr_html_(self) -> str:
        return as_html(*self._table())
