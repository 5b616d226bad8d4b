"""The error that has two bases, which the compiled module cannot declare."""

from __future__ import annotations

from ._native import ComputationError


class TimeLimitError(ComputationError, TimeoutError):
    """The call has taken longer than its `timeout`, and nothing of it runs any more."""
