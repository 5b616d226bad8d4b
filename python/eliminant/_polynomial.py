"""Polynomials as tables of terms, their way into SymPy and Sage, and Groebner bases."""

from __future__ import annotations

import importlib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from ._native import InputError
from ._numbers import Number, any_length
from ._options import Options
from ._problem import Input, Problem, as_problem, modulus

if TYPE_CHECKING:
    from typing_extensions import Unpack

# A longer polynomial shows a summary.
SHOWN_TERMS = 200


@dataclass(frozen=True)
class Polynomial:
    """A polynomial in named variables. `terms` takes exponents to their coefficient."""

    variables: tuple[str, ...]
    terms: Mapping[tuple[int, ...], Number]
    _symbols: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def to_sympy(self, values: Sequence[Any] | None = None) -> Any:
        """As a SymPy expression: in the symbols that were given, or else at `values`."""
        sympy = optional("sympy")
        bases = sympy_symbols(self.variables, self._symbols) if values is None else values
        return sympy.Add(
            *(
                sympy.Mul(sympy.Rational(c), *(x**e for x, e in zip(bases, exponents) if e))
                for exponents, c in self.terms.items()
            )
        )

    def to_sage(self, ring: Any = None) -> Any:
        """As an element of a Sage polynomial ring: over QQ, or one that has these variables."""
        own = sage_ring(self.variables)
        rationals, is_constant = own.base_ring(), not self.variables
        terms = {e: rationals(c.numerator) / c.denominator for e, c in self.terms.items()}
        polynomial = own(terms.get((), 0) if is_constant else terms)
        return polynomial if ring is None else ring(polynomial)

    def __str__(self) -> str:
        return self._written("*", "{}^{}", self.variables)

    def __repr__(self) -> str:
        if len(self.terms) <= SHOWN_TERMS:
            return str(self)
        return f"<Polynomial in {', '.join(self.variables)} with {len(self.terms):,} terms>"

    def _repr_latex_(self) -> str | None:
        if len(self.terms) > SHOWN_TERMS:
            return None
        return "$" + self._written(" ", "{}^{{{}}}", list(map(_latex, self.variables))) + "$"

    @any_length()
    def _written(self, times: str, power: str, names: Sequence[str]) -> str:
        text = ""
        for exponents, coefficient in self.terms.items():
            factors = [x if e == 1 else power.format(x, e) for x, e in zip(names, exponents) if e]
            if abs(coefficient) != 1 or not factors:
                factors.insert(0, str(abs(coefficient)))
            text += (" - " if coefficient < 0 else " + ") + times.join(factors)
        return "0" if not text else text[3:] if text[1] == "+" else "-" + text[3:]


def _latex(name: str) -> str:
    """`p12` becomes p with the index 12. Nothing of the name is left to act as markup."""
    stem, *indices = re.findall(r"[^\W\d_]+|\d+", name) or ["x"]
    return rf"\mathit{{{stem}}}" + (f"_{{{','.join(indices)}}}" if indices else "")


def optional(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise ImportError(f"this needs the package {name.partition('.')[0]}") from error


def sympy_symbols(names: Iterable[str], given: Mapping[str, Any]) -> list[Any]:
    """A symbol with other assumptions is another symbol, so the caller's own are kept."""
    return [given[name] if name in given else optional("sympy").Symbol(name) for name in names]


def sage_ring(names: Sequence[str]) -> Any:
    """The ring over QQ, with each name spelled as an identifier."""
    try:
        sage = importlib.import_module("sage.all")
    except ImportError:
        sage = optional("sage.all__sagemath_categories")
    spelled = ["_".join(re.findall(r"\w+", name)) for name in names] or ["x"]
    return sage.PolynomialRing(sage.QQ, len(spelled), spelled)


def groebner_basis(
    polynomials: Iterable[Any],
    variables: Any = None,
    *,
    order: Literal["grevlex", "lex"] = "grevlex",
    eliminate: int = 0,
    characteristic: int = 0,
    **options: Unpack[Options],
) -> list[Polynomial]:
    """The reduced Groebner basis, by ascending leading monomial.

    The first variable is the largest. Without `variables`, they are those of a Sage ring, or the
    sorted symbols of SymPy expressions. With `eliminate`, the basis is that of the ideal's part
    without so many first variables. Over the rationals its coefficients are coprime integers, and
    modulo a prime `characteristic` it is monic. Polynomials of SymPy or Sage bring their own.

    >>> groebner_basis(["x^2 + y^2 = 1", "x = 2 y"], "x, y", order="lex")
    [5*y^2 - 1, x - 2*y]
    """
    equations = list(polynomials)
    if not equations:
        return []
    if variables is None:
        if hasattr(equations[0], "parent"):
            variables = equations[0].parent().gens()
        elif all(hasattr(equation, "free_symbols") for equation in equations):
            variables = sorted({str(x) for equation in equations for x in equation.free_symbols})
        else:
            raise TypeError("polynomials that are strings need a list of variables")
    moduli = {characteristic, *map(modulus, equations)} - {0}
    if len(moduli) > 1:
        raise InputError(f"the characteristics {sorted(moduli)} do not fit together")
    characteristic = max(moduli, default=0)
    if characteristic and isinstance(variables, (list, tuple)):
        variables = list(map(_lifted, variables))
    system = Problem(variables=variables, equations=list(map(_lifted, equations)))
    basis = system._native.groebner_basis(order, eliminate, characteristic, options)
    names = tuple(system.variables)
    return [Polynomial(names, terms, system._symbols) for terms in basis]


@dataclass(frozen=True)
class ParametricBasis:
    """A reduced basis over the field of the parameters, with each element's denominator cleared.

    If `sufficient`, it specializes wherever none of the `conditions` vanishes. Otherwise that is
    only known to be necessary.
    """

    elements: list[Polynomial]
    conditions: list[Polynomial]
    sufficient: bool


def parametric_basis(
    system: Input,
    *,
    order: Literal["grevlex", "lex"] = "grevlex",
    eliminate: int = 0,
    **options: Unpack[Options],
) -> ParametricBasis:
    """As `groebner_basis`, over the field of rational functions in a system's parameters.

    >>> system = Problem(variables="x, y", parameters="a", equations=["a x = y", "x y = 1"])
    >>> parametric_basis(system)
    ParametricBasis(elements=[x*a - y, y^2 - a], conditions=[a], sufficient=True)
    """
    system = as_problem(system)
    elements, conditions, sufficient = system._native.parametric_basis(order, eliminate, options)
    names, parameters = (*system.variables, *system.parameters), tuple(system.parameters)
    return ParametricBasis(
        [Polynomial(names, terms, system._symbols) for terms in elements],
        [Polynomial(parameters, terms, system._symbols) for terms in conditions],
        sufficient,
    )


def _lifted(equation: Any) -> Any:
    """With integers in place of residues."""
    if not modulus(equation):
        return equation
    return equation.as_expr() if hasattr(equation, "as_expr") else str(equation)
