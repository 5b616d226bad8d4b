"""Eliminants and discriminants."""

from __future__ import annotations

import re
import tempfile
import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _data, _native
from ._numbers import Number
from ._options import Options
from ._polynomial import Polynomial, optional, sage_ring, sympy_symbols
from ._problem import Input, Problem, as_problem, with_variable

if TYPE_CHECKING:
    from typing_extensions import Unpack

Format = Literal[
    "text",
    "expanded",
    "json",
    "maple",
    "macaulay2",
    "singular",
    "sage",
    "mathematica",
    "latex",
    "model",
]

Wall = Literal["jacobian", "infinity", "zero"]

# A result with a longer text shows a summary.
SHOWN_CHARACTERS = 4000


class _Result:
    """What all results share. The terms stay in the compiled module until they are asked for."""

    def __init__(self, native: _native.Stored, symbols: Mapping[str, Any] | None = None) -> None:
        self._native, self._symbols = native, dict(symbols or {})

    def __reduce__(self) -> tuple[Any, ...]:
        with tempfile.TemporaryDirectory() as directory:
            self.save(Path(directory, "result.elim"))
            return _of_bytes, (Path(directory, "result.elim").read_bytes(), self._symbols)

    @cached_property
    def problem(self) -> Problem:
        """The model or system that it belongs to."""
        return Problem._wrap(self._native.problem(), self._symbols)

    @cached_property
    def report(self) -> dict[str, Any]:
        """Its sizes and how it was made: the keys that the command prints with `--json`."""
        return self._native.report()[0]

    @property
    def degree(self) -> int:
        """In the kept variable for an eliminant, and else the total degree."""
        return int(self.report["degree"])

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a `.elim` file, which `load` and the command read."""
        self._native.save(path)

    def export(self, path: str | PathLike[str], format: Format = "text") -> None:
        """Writes it as text, piece by piece."""
        self._native.export(path, format)

    def text(self, format: Format = "text") -> str:
        """Its whole text, however long."""
        return self._native.text(format, None) or ""

    def verify(self, **options: Unpack[Options]) -> None:
        """Checks it afresh, and raises `ComputationError` if it is wrong."""
        self._native.verify(options)

    def to_sympy(self) -> Any:
        """As a SymPy expression, with its known factors left as they are."""
        sympy = optional("sympy")
        names = self._names()
        return self._value(
            sympy_symbols(names, self._symbols), sympy.Integer(1), Polynomial.to_sympy
        )

    def to_sage(self) -> Any:
        """As a polynomial of Sage, multiplied out, in the data and then any kept variable."""
        names = self._names()
        ring = sage_ring(names)

        def at(polynomial: Polynomial, values: list[Any]) -> Any:
            return ring(polynomial.to_sage()(*values)) if values else ring(polynomial.to_sage())

        return ring(self._value(list(ring.gens()[: len(names)]), ring(1), at))

    def __repr__(self) -> str:
        return (self._native.text("text", SHOWN_CHARACTERS) or self._native.report()[1]).rstrip()

    def _repr_latex_(self) -> str | None:
        document = self._native.text("latex", 2 * SHOWN_CHARACTERS)
        if document is None or "\\resizebox" in document:
            return None
        body = re.sub(r"(?m)^%.*$", "", document).replace("\\allowbreak", "")
        lines = (line.replace(" = ", " &= ", 1) for line in re.findall(r"\$([^$]*)\$", body))
        return "$$\\begin{aligned}" + " \\\\ ".join(lines) + "\\end{aligned}$$"

    def _values(self, data: Any) -> list[Number]:
        return self._native.evaluate(_data.vector(self.problem, data))

    def _names(self) -> list[str]:
        return self.problem.parameters

    def _value(self, symbols: list[Any], one: Any, at: Any) -> Any:
        """In any algebra, where `at` evaluates a `Polynomial`."""
        expression = self._native.expression()
        data = symbols[: len(self.problem.parameters)]
        forms = [sum(c * u for c, u in zip(row, data) if c) for row in expression["forms"]]

        def polynomial(terms: Any, values: list[Any]) -> Any:
            return at(Polynomial(tuple(f"x{k}" for k in range(len(values))), terms), values)

        def product(constant: int, sum_power: int, powers: list[Any]) -> Any:
            value = one * constant * sum(data, 0 * one) ** sum_power
            for terms, power in powers:
                value *= polynomial(terms, forms) ** power
            return value

        values = [product(*parts) for parts in expression["products"]]
        if expression["generic"]:
            terms, exponent = expression["generic"]
            return polynomial(terms, values) * sum(data, 0 * one) ** exponent
        # Only an eliminant has more than one, and a symbol after the data.
        return sum((a * symbols[-1] ** k for k, a in enumerate(values) if k), values[0])


class Eliminant(_Result):
    """A_0 + A_1 x + .. + A_N x^N, whose roots are the values of x at the critical points."""

    @property
    def variable(self) -> str:
        """The kept variable x."""
        return str(self.report["variable"])

    def evaluate(self, data: Any) -> list[Number]:
        """A_0 to A_N at the data, exactly."""
        return self._values(data)

    def _names(self) -> list[str]:
        return [*self.problem.parameters, self.variable]


class DataDiscriminant(_Result):
    """D_J, which vanishes where critical points meet, or one of the other walls."""

    def evaluate(self, data: Any) -> Number:
        """Its exact value at the data."""
        return self._values(data)[0]


class Discriminant(_Result):
    """The discriminant of an eliminant in its kept variable."""

    def evaluate(self, data: Any) -> Number:
        """Its exact value at the data."""
        return self._values(data)[0]


@dataclass(frozen=True)
class IrreducibleFactor:
    """`polynomial` is in the result's linear forms, which are the data unless it is large."""

    polynomial: Polynomial
    degree: int
    ml_degree_on_it: int | None


class Factorization(_Result):
    """The irreducible factors over the rationals of a wall or of an Euler discriminant."""

    @property
    def ml_degree(self) -> int | None:
        """For an Euler discriminant: the ML degree for general constants."""
        return self.report.get("ml_degree")

    @cached_property
    def factors(self) -> list[IrreducibleFactor]:
        """By ascending degree."""
        expression = self._native.expression()
        names = tuple(self.problem.parameters)
        if "forms" in self.report:
            names = tuple(f"T{k + 1}" for k in range(len(expression["forms"])))
        return [
            IrreducibleFactor(
                Polynomial(names, terms, self._symbols), one["degree"], one.get("ml_degree_on_it")
            )
            for (terms, _), one in zip(
                expression["products"][0][2], self.report["irreducible_factors"]
            )
        ]

    def evaluate(self, data: Any) -> Number:
        """The exact value of the product: at the data for a wall, and else at the constants."""
        return self._values(data)[0]


class Invariants(_Result):
    """Minimal generators of a model's ideal, up to its `degree`."""

    @property
    def dimension(self) -> int:
        """The number of the model's free parameters."""
        return int(self.report["dimension"])

    @property
    def complete(self) -> bool:
        """Whether they are known to generate the whole ideal."""
        return bool(self.report["complete"])

    @cached_property
    def generators(self) -> list[Polynomial]:
        """By ascending degree. Long ones are written in the report's `forms` T1, T2, .."""
        names, products = tuple(self.report["variables"]), self._native.expression()["products"]
        if self.report.get("forms"):
            names = tuple(f"T{k + 1}" for k in range(len(names)))
        return [Polynomial(names, powers[0][0], self._symbols) for _, _, powers in products]

    def evaluate(self, point: Any) -> list[Number]:
        """The exact value of each generator."""
        return self._values(point)

    def to_sympy(self) -> list[Any]:
        """The generators as SymPy expressions."""
        forms = self._forms(sympy_symbols(self.report["variables"], self._symbols))
        return [generator.to_sympy(forms) for generator in self.generators]

    def to_sage(self) -> Any:
        """As an ideal of Sage."""
        ring = sage_ring(self.report["variables"])
        forms = self._forms(list(ring.gens()))
        return ring.ideal([ring(generator.to_sage()(*forms)) for generator in self.generators])

    def to_problem(self) -> Problem:
        """The model that these invariants define."""
        return Problem.parse(self.text("model"))

    def _forms(self, symbols: list[Any]) -> list[Any]:
        rows = self.report.get("forms")
        return [sum(c * p for c, p in zip(row, symbols) if c) for row in rows] if rows else symbols


def invariants(problem: Input, degree: int | None = None, **options: Unpack[Options]) -> Invariants:
    """Minimal generators of the ideal of a parametrized, toric, log-linear or Gaussian model.

    Without a `degree`, it goes on while that is cheap.

    >>> invariants(Problem(graph=[[1, 2], [2, 3]])).generators
    [s12*s23 - s13*s22]
    """
    if degree is not None and degree < 1:
        raise _native.InputError("the degree must be at least 1")
    problem = as_problem(problem)
    return Invariants(problem._native.invariants(degree, options), problem._symbols)


def eliminate(
    problem: Input,
    variable: Any = None,
    *,
    fix: Mapping[Any, Any] | None = None,
    method: Literal["structured", "interpolation", "standard"] = "structured",
    **options: Unpack[Options],
) -> Eliminant:
    """Computes and checks the eliminant in one variable, by default the first.

    That may also be a parameter which the point of a model determines. `fix` gives values to data.

    >>> system = Problem(variables="x, y", parameters="a", equations=["x = y^2", "y^3 = a"])
    >>> eliminate(system).degree
    3
    """
    settings = {**with_variable(options, variable), "method": method}
    problem = as_problem(problem, fix)
    return Eliminant(problem._native.eliminate(settings), problem._symbols)


@overload
def data_discriminant(
    problem: Input,
    wall: Wall = ...,
    *,
    factor: Literal[False] = ...,
    fix: Mapping[Any, Any] | None = ...,
    **options: Unpack[Options],
) -> DataDiscriminant: ...


@overload
def data_discriminant(
    problem: Input,
    wall: Wall = ...,
    *,
    factor: Literal[True],
    fix: Mapping[Any, Any] | None = ...,
    **options: Unpack[Options],
) -> Factorization: ...


def data_discriminant(
    problem: Input,
    wall: Wall = "jacobian",
    *,
    factor: bool = False,
    fix: Mapping[Any, Any] | None = None,
    **options: Unpack[Options],
) -> DataDiscriminant | Factorization:
    """Computes and checks D_J, D_infinity, or the wall on which a coordinate is zero.

    With `factor`, its irreducible factors are computed, each by itself. `fix` gives values to data.

    >>> data_discriminant("die").degree
    4
    >>> [one.polynomial for one in data_discriminant("die", "zero", factor=True).factors]
    [u0, u1, u2, u3]
    """
    problem = as_problem(problem, fix)
    kind = Factorization if factor else DataDiscriminant
    return kind(problem._native.wall(wall, factor, options), problem._symbols)


def euler_discriminant(
    problem: Input, *, fix: Mapping[Any, Any] | None = None, **options: Unpack[Options]
) -> Factorization:
    """The irreducible hypersurfaces of a model's constants on which its ML degree drops.

    A toric model without constants gets one for each weight.

    >>> found = euler_discriminant(Problem(design=[[0, 1, 2]]))
    >>> found.ml_degree, [(one.polynomial, one.ml_degree_on_it) for one in found.factors]
    (2, [(c0, 1), (c2, 1), (4*c0*c2 - c1^2, 1)])
    """
    problem = as_problem(problem, fix)
    return Factorization(problem._native.euler_discriminant(options), problem._symbols)


def discriminant(
    source: Eliminant | Input,
    form: Literal["compact", "factored", "expanded"] = "compact",
    **options: Unpack[Options],
) -> Discriminant:
    """The discriminant of an eliminant, or of a problem's eliminant in its first variable.

    >>> cubic = Problem(variables="x", parameters="p, q", equations=["x^3 + p x + q"])
    >>> discriminant(cubic, "expanded").text("expanded")
    '-4*p^3 - 27*q^2\\n'
    """
    start, timeout = time.monotonic(), options.get("timeout")
    eliminant = source if isinstance(source, Eliminant) else eliminate(source, **options)
    if timeout is not None and eliminant is not source:
        options["timeout"] = max(0.0, timeout - (time.monotonic() - start))
    return Discriminant(eliminant._native.discriminant(form, options), eliminant._symbols)


def load(
    path: str | PathLike[str],
) -> Eliminant | DataDiscriminant | Discriminant | Factorization | Invariants:
    """Opens a `.elim` file. Its terms are read as they are needed."""
    native = _native.Stored.load(path)
    report = native.report()[0]
    kind = report["kind"]
    if "irreducible_factors" in report:
        return Factorization(native)
    if kind == "invariants":
        return Invariants(native)
    if kind == "eliminant":
        return Eliminant(native)
    return Discriminant(native) if kind == "discriminant" else DataDiscriminant(native)


def _of_bytes(contents: bytes, symbols: dict[str, Any]) -> _Result:
    """A loaded result keeps its file open, so the file needs its name no longer."""
    with tempfile.TemporaryDirectory() as directory:
        Path(directory, "result.elim").write_bytes(contents)
        result = load(Path(directory, "result.elim"))
    result._symbols = symbols
    return result
