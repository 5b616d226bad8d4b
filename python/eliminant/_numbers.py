"""Exact numbers, from whatever a caller has."""

from __future__ import annotations

import operator
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, Union

from ._native import InputError

Number = Union[int, Fraction]

_DIGITS_LOCK = threading.RLock()


@contextmanager
def any_length() -> Iterator[None]:
    """Lifts Python's limit of 4,300 decimal digits, which SymPy's printing meets too."""
    if not hasattr(sys, "set_int_max_str_digits"):
        yield
        return
    with _DIGITS_LOCK:
        limit = sys.get_int_max_str_digits()
        sys.set_int_max_str_digits(0)
        try:
            yield
        finally:
            sys.set_int_max_str_digits(limit)


def exact(value: Any) -> Number:
    """Any kind of rational number. A float means what it prints as, so 0.1 is a tenth."""
    if isinstance(value, Fraction):
        return simplified(value)
    try:
        return operator.index(value)
    except TypeError:
        pass
    try:
        with any_length():
            return simplified(Fraction(str(value)))
    except (ValueError, ZeroDivisionError):
        raise InputError(f"{value!r} is not a rational number") from None


def simplified(value: Fraction) -> Number:
    return value.numerator if value.denominator == 1 else value
