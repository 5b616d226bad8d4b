"""The keywords that every computation takes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from os import PathLike
from typing import Literal, TypedDict

Counting = Literal["auto", "exact", "numerical"]


class Resources(TypedDict, total=False):
    """How a computation runs. No option changes its result.

    threads: all cores by default.
    seed: repeats the random choices.
    backend, devices: where the work runs, as `eliminant devices` names it.
    work_dir: keeps checkpoints, from which the same call resumes.
    max_memory: the bytes that a job may plan with.
    progress: hears the stage, and the part of it that is done or None, ten times a second.
    """

    threads: int
    seed: int
    backend: Literal["auto", "gpu", "simd", "scalar"]
    devices: Sequence[str]
    work_dir: str | PathLike[str]
    max_memory: int
    progress: Callable[[str, float | None], object]


class Options(Resources, total=False):
    """`Resources`, and the seconds of a `timeout`, after which a call raises `TimeLimitError`."""

    timeout: float | None
