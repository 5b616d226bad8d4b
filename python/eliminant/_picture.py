"""Pictures of slices of data space."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from . import _data
from ._numbers import exact
from ._options import Options
from ._problem import Input, assuming

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class Picture:
    """An SVG picture, with the share of it that each number of solutions takes."""

    svg: str
    shares: dict[int | None, float]

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the SVG file."""
        Path(path).write_text(self.svg, encoding="utf-8")

    def _repr_svg_(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        return f"<Picture of the counts {', '.join(map(str, self.shares))}>"


def plot(
    problem: Input,
    data: Any = None,
    x: Any = None,
    y: Any = None,
    *,
    assume: Any = (),
    count: Literal["real", "positive"] = "real",
    resolution: int = 400,
    **options: Unpack[Options],
) -> Picture:
    """Draws a slice of data space, coloured by the number of real or positive solutions.

    `data` is a whole data vector, which is marked, or a mapping of the data that stay fixed. An
    axis is a datum, or `(datum, low, high)`. By default, something happens in the window.

    >>> sorted(plot("model4", [10, 9, 1, 21, 3, 7], "u11", "u22", resolution=40).shares)
    [2, 6]
    """
    problem = assuming(problem, assume)
    values: Any = None
    if isinstance(data, Mapping):
        values = [(str(name), exact(value)) for name, value in data.items()] or None
    elif data is not None:
        values = _data.vector(problem, data)
    svg, shares = problem._native.plot([_axis(x), _axis(y)], values, count, resolution, options)
    return Picture(svg, dict(shares))


def _axis(axis: Any) -> str | None:
    if isinstance(axis, (tuple, list)):
        return f"{axis[0]}={exact(axis[1])}:{exact(axis[2])}"
    return None if axis is None else str(axis)
