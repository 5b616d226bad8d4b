"""Data as users have them: lists, mappings, arrays, tables of pandas, and files."""

from __future__ import annotations

import csv
import io
import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ._native import InputError
from ._numbers import Number, any_length, exact
from ._problem import Problem


@dataclass
class Rows:
    """Data vectors. A row that lacks a value is a note."""

    values: list[list[Number] | str]
    is_single: bool
    identifiers: dict[str, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    labels: list[list[str]] = field(default_factory=list)
    sample_size: int | None = None


def vector(problem: Problem, data: Any, layout: str | None = None) -> list[Number]:
    """The one data vector."""
    found = rows(problem, data, layout)
    if len(found.values) != 1:
        raise InputError(f"expected one data vector, not {len(found.values)}")
    if isinstance(found.values[0], str):
        raise InputError(found.values[0])
    return found.values[0]


def rows(
    problem: Problem, data: Any, layout: str | None = None, sheet: str | int | None = None
) -> Rows:
    """Whatever has labels goes through the reader of files, so that one set of rules holds."""
    if isinstance(data, (str, os.PathLike)):
        name = None if sheet is None else str(sheet)
        return _read(lambda: problem._native.read_data(os.fspath(data), layout, name))
    if sheet is not None:
        raise InputError("only a workbook has sheets")
    if hasattr(data, "to_csv"):
        return _read_labelled(problem, data, layout)
    if isinstance(data, Mapping):
        return Rows([_by_name(problem, data)], is_single=True)
    nested = _nested([] if data is None else data)
    return _read_array(problem, nested if isinstance(nested, list) else [nested], layout)


def _read_array(problem: Problem, nested: list[Any], layout: str | None) -> Rows:
    shape, size = _shape(nested), len(problem.parameters)
    if len(shape) == 1:
        return _single(problem, nested)
    if len(shape) == 2 and shape[1] == size and layout in (None, "rows"):
        return Rows([_row(problem, row) for row in nested], is_single=False)
    levels, places = problem._native.shape() or (None, [])
    sides = [side for side in shape if side > 1]
    is_one_table = math.prod(shape) == size
    if is_one_table and len(sides) > 1 and levels not in (None, sides):
        is_turned = len(shape) == 2 and sides[::-1] == levels
        if not is_turned and (layout is None or len(shape) > 2):
            expected = tuple(levels or ())
            raise InputError(f"the array has the shape {shape}, but the table has {expected}")
    if len(shape) == 2:
        return _read_cells(problem, [list(map(_cell, row)) for row in nested], layout)
    if is_one_table and layout is None:
        values = _flat(nested)
        if levels == sides:
            values = [values[cell] for cell in sorted(range(size), key=places.__getitem__)]
        return _single(problem, values)
    tables = [_read_array(problem, table, layout) for table in nested]
    if not all(table.is_single for table in tables):
        raise InputError(f"an array of shape {shape} is neither a table nor a stack of tables")
    return Rows([table.values[0] for table in tables], is_single=False)


def _single(problem: Problem, values: list[Any]) -> Rows:
    names = problem.parameters
    if len(values) != len(names):
        shown = ", ".join(names if len(names) <= 100 else [*names[:2], "..", names[-1]])
        raise InputError(f"expected {len(names)} values ({shown}), not {len(values)}")
    return Rows([_row(problem, values)], is_single=True)


def _row(problem: Problem, values: list[Any]) -> list[Number] | str:
    for name, value in zip(problem.parameters, values):
        if _is_missing(value):
            return f"{name} is missing"
    return [exact(value) for value in values]


def _is_missing(value: Any) -> bool:
    """The NA of pandas is neither equal to itself nor unequal."""
    return value is None or type(value).__name__ == "NAType" or bool(value != value)


def _cell(value: Any) -> str:
    with any_length():
        return "NA" if _is_missing(value) else str(value)


def _by_name(problem: Problem, data: Mapping[Any, Any]) -> list[Number] | str:
    """A model's datum also answers to the name of its probability."""
    names, given = problem.parameters, {str(name): value for name, value in data.items()}
    for candidates in (names, problem.variables):
        if len(candidates) == len(names) and set(candidates) == set(given):
            return _row(problem, [given[name] for name in candidates])
    raise InputError(f"expected values for {', '.join(names)}, not for {', '.join(given)}")


def _nested(data: Any) -> Any:
    if hasattr(data, "tolist"):
        return data.tolist()
    if isinstance(data, Iterable) and not isinstance(data, str):
        return [_nested(item) for item in data]
    return data


def _shape(nested: Any) -> tuple[int, ...]:
    if not isinstance(nested, list):
        return ()
    shapes = {_shape(item) for item in nested}
    if len(shapes) > 1:
        raise InputError("the rows of the data differ in length")
    return (len(nested), *(shapes.pop() if shapes else ()))


def _flat(nested: Any) -> list[Any]:
    return [x for item in nested for x in _flat(item)] if isinstance(nested, list) else [nested]


def _read_labelled(problem: Problem, table: Any, layout: str | None) -> Rows:
    """Row numbers are no labels, unless they have a name, as the levels of a crosstab do."""

    def is_numbering(labels: Any) -> bool:
        return type(labels).__name__ == "RangeIndex" and labels.name is None

    has_index = not is_numbering(table.index)
    if table.ndim == 1 and not has_index:
        is_long = table.name is not None and len(table) != len(problem.parameters)
        if not is_long and layout != "observations" and not _has_words(table):
            return rows(problem, table.tolist(), layout)
        table = table.rename("level" if table.name is None else table.name)
    if table.ndim == 2 and not has_index and is_numbering(table.columns):
        return rows(problem, table.values, layout)
    cells = list(csv.reader(io.StringIO(table.to_csv(index=has_index, na_rep="NA"), newline="")))
    # `to_csv` leaves out the name of a single row of headings.
    if table.ndim == 2 and has_index and table.columns.name is not None:
        cells.insert(0, [str(table.columns.name)])
    return _read_cells(problem, cells, layout)


def _has_words(values: Iterable[Any]) -> bool:
    return any(isinstance(value, str) and value[:1].isalpha() for value in values)


def _read_cells(problem: Problem, cells: list[list[str]], layout: str | None) -> Rows:
    """The reader knows the shape of a model's table, its margins, and symmetric matrices."""
    return _read(lambda: problem._native.read_cells(cells, layout))


def _read(reader: Callable[[], dict[str, Any]]) -> Rows:
    def as_keywords(text: str) -> str:
        return text.replace("--layout ", "layout=").replace("`--sheet`", "`sheet=`")

    try:
        found = reader()
    except InputError as error:
        raise InputError(as_keywords(str(error))) from None
    lines, notes = found["rows"], [*map(as_keywords, found["notes"])]
    identifiers = {name: [row[0][k] for row in lines] for k, name in enumerate(found["headings"])}
    vectors = [values for _, values in lines]
    return Rows(
        vectors, found["is_single"], identifiers, notes, found["labels"], found["sample_size"]
    )
