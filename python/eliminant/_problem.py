"""Models and systems, and what can be said of them at once."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping
from os import PathLike
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, Union

from . import _native
from ._native import InputError
from ._numbers import any_length, exact
from ._options import Options

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Problem:
    """A statistical model, or a polynomial system with parameters.

    The keywords are the keys of an input file. Wherever that has a name or an expression, this
    takes a string, a number, or an object of SymPy or Sage.

    >>> Problem(probabilities="a, b, c", invariants=["b^2 = 4 a c"]).parameters
    ['u_a', 'u_b', 'u_c']
    >>> Problem(parameters=["t"], parametrization={"p0": "t", "p1": "1 - t"}).variables
    ['p0', 'p1']
    >>> len(Problem(levels=[2, 3], margins=[[1], [2]]).variables)
    6
    """

    def __init__(self, **keys: Any) -> None:
        given = {key: value for key, value in keys.items() if value is not None}
        tables = {key: value for key, value in given.items() if isinstance(value, Mapping)}
        symbols: dict[str, Any] = {}
        with any_length():
            if "assume" in given:
                given["assume"] = [str(inequality) for inequality in _listed(given["assume"])]
            lines = [f"{k} = {_toml(v, symbols)}" for k, v in given.items() if k not in tables]
            for key, table in tables.items():
                lines.append(f"[{key}]")
                lines += [f"{_key(k, symbols)} = {_toml(v, symbols)}" for k, v in table.items()]
        self._native = _native.Problem.parse("\n".join(lines) + "\n")
        # The reader spells some names otherwise, as `p_12` for `p_{12}`.
        self._symbols = {_spelled(name): symbol for name, symbol in symbols.items()}

    @classmethod
    def parse(cls, text: str) -> Problem:
        """Reads the text of an input file."""
        return cls._wrap(_native.Problem.parse(text))

    @classmethod
    def load(cls, name_or_path: str | PathLike[str]) -> Problem:
        """Reads a file, or a built-in model such as `model6`."""
        return cls._wrap(_native.Problem.load(name_or_path))

    @classmethod
    def _wrap(cls, native: _native.Problem, symbols: Mapping[str, Any] | None = None) -> Problem:
        problem = cls.__new__(cls)
        problem._native, problem._symbols = native, dict(symbols or {})
        return problem

    @property
    def variables(self) -> list[str]:
        """The probabilities of a model, or the unknowns of a system."""
        return self._native.variables()

    @property
    def parameters(self) -> list[str]:
        """The data of a model, or the parameters of a system."""
        return self._native.parameters()

    @property
    def title(self) -> str | None:
        """The title, if the input gives one."""
        return self._native.title()

    def fix(self, values: Mapping[Any, Any]) -> Problem:
        """The same problem with values for some of its constants or data.

        >>> Problem.load("die").fix({"u0": 3, "u1": 5}).parameters
        ['u2', 'u3']
        """
        named = [(_spelled(str(name)), exact(value)) for name, value in values.items()]
        return Problem._wrap(self._native.fix(named), self._symbols)

    def assume(self, *inequalities: Any) -> Problem:
        """The same problem with more strict inequalities in its data, for `classify` and `plot`."""
        with any_length():
            return Problem._wrap(self._native.assume(list(map(str, inequalities))), self._symbols)

    def __str__(self) -> str:
        """The text of its input file."""
        return self._native.source()

    def __repr__(self) -> str:
        title = f" {self.title!r}" if self.title else ""
        return f"<Problem{title}: {len(self.variables)} variables, {len(self.parameters)} data>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Problem.parse, (str(self),), {"_symbols": self._symbols}


Input = Union[Problem, str, "PathLike[str]"]


def as_problem(given: Input, fix: Mapping[Any, Any] | None = None) -> Problem:
    if fix:
        return as_problem(given).fix(fix)
    if isinstance(given, Problem):
        return given
    if not isinstance(given, (str, PathLike)):
        raise TypeError(f"expected a Problem, a path or a built-in name, not {given!r}")
    return Problem.load(given)


def assuming(given: Input, inequalities: Any) -> Problem:
    return as_problem(given).assume(*_listed(inequalities))


def _listed(inequalities: Any) -> list[Any]:
    """From one inequality, or from a list of them."""
    return list(inequalities) if isinstance(inequalities, (list, tuple)) else [inequalities]


def _string(value: Any) -> str:
    """JSON's strings are TOML's too, but for this one character."""
    return json.dumps(str(value), ensure_ascii=False).replace("\x7f", "\\u007f")


def _spelled(name: str) -> str:
    try:
        return _native.Problem.parse(f"variables = [{_string(name)}]\nequations = [0]").variables()[
            0
        ]
    except InputError:
        return name


def modulus(value: Any) -> int:
    """The characteristic of a polynomial of SymPy or Sage, and 0 for anything else."""
    if getattr(value, "is_Poly", False):
        domain = value.domain
        while getattr(domain, "is_Composite", False):
            domain = domain.domain
        return int(getattr(domain, "mod", 0))
    parent = value.parent() if callable(getattr(value, "parent", None)) else None
    return (
        int(parent.characteristic())
        if parent is not None and hasattr(parent, "characteristic")
        else 0
    )


def _key(value: Any, symbols: dict[str, Any]) -> str:
    symbols.update({str(symbol): symbol for symbol in getattr(value, "free_symbols", ())})
    return _string(value)


def _toml(value: Any, symbols: dict[str, Any]) -> str:
    """Polynomials and numbers have a text that the reader takes; so do their equations, almost.

    The symbols of SymPy that occur are added to `symbols`.
    """
    symbols.update({str(symbol): symbol for symbol in getattr(value, "free_symbols", ())})
    if modulus(value):
        raise InputError(f"{value} is taken modulo {modulus(value)}: only groebner_basis can do so")
    if getattr(value, "is_Relational", False):
        if not value.is_Equality:
            raise InputError(f"{value} is not an equation")
        return _string(f"{value.lhs} = {value.rhs}")
    if callable(getattr(value, "is_relational", None)) and value.is_relational():
        return _string(str(value).replace("==", "="))
    if getattr(value, "is_Poly", False):
        return _string(value.as_expr())
    if hasattr(value, "tolist"):
        return _toml(value.tolist(), symbols)
    if hasattr(value, "nrows"):
        return _toml([list(row) for row in value.rows()], symbols)
    # Sage's polynomials are iterable, but over their terms.
    is_polynomial = hasattr(value, "monomials") and hasattr(value, "degree")
    if isinstance(value, Iterable) and not isinstance(value, str) and not is_polynomial:
        return "[" + ", ".join(_toml(item, symbols) for item in value) + "]"
    if isinstance(value, float) and math.isinf(value):
        return str(value)
    text = str(value)
    is_integer = not isinstance(value, str) and len(text) < 18 and text.lstrip("-").isdigit()
    return text if is_integer else _string(text)


class Structure(SimpleNamespace):
    """The shape of an eliminant. Its attributes are the keys of `eliminant structure --json`."""

    ml_degree: int
    degree: int
    data_degree: int
    points: int
    memory_bytes: int
    _text: str

    def __repr__(self) -> str:
        return self._text.rstrip()


def structure(problem: Input, variable: Any = None, **options: Unpack[Options]) -> Structure:
    """The degrees of the eliminant and the size of its job, without computing it.

    >>> structure("model6").data_degree
    19
    """
    fields, text = as_problem(problem)._native.structure(with_variable(options, variable))
    return Structure(**fields, _text=text)


def with_variable(options: Options, variable: Any) -> dict[str, object]:
    return {**options} if variable is None else {**options, "variable": str(variable)}
