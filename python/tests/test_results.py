"""Eliminants, discriminants and bases, against SymPy and Sage."""

import doctest
import pickle
import pkgutil
import random
from fractions import Fraction
from importlib import import_module

import eliminant
import pytest
import sympy
from eliminant import InputError, Problem

x, y, a, b, c = sympy.symbols("x y a b c")


def is_multiple(ours, theirs):
    ratio = sympy.cancel(ours / theirs)
    return ratio.is_Rational and ratio != 0


def test_the_docstrings_are_right():
    names = ["eliminant"] + [
        f"eliminant.{m.name}" for m in pkgutil.iter_modules(eliminant.__path__)
    ]
    outcomes = [doctest.testmod(import_module(name)) for name in names if "_native" not in name]
    assert sum(outcome.failed for outcome in outcomes) == 0
    assert sum(outcome.attempted for outcome in outcomes) > 15


@pytest.mark.parametrize("seed", range(4))
def test_an_eliminant_is_sympys_resultant(seed):
    draw = random.Random(seed).randint
    f = draw(1, 9) * y**2 + a * x * y - draw(1, 9) * x + b
    g = sympy.Rational(draw(1, 9), 7) * x * y + c * y + x**2 - draw(1, 9)
    system = Problem(variables=[x, y], parameters=[a, b, c], equations=[f, sympy.Eq(g, 0)])
    assert is_multiple(eliminant.eliminate(system).to_sympy(), sympy.resultant(f, g, y))


@pytest.mark.parametrize("form", ["compact", "factored", "expanded"])
def test_a_discriminant_is_sympys(form):
    found = eliminant.eliminate("die")
    theirs = sympy.Poly(found.to_sympy(), sympy.Symbol(found.variable))
    data = dict(zip(sympy.symbols(found.problem.parameters), [5, 6, 11, 32]))
    value = sympy.discriminant(theirs.as_expr().subs(data))
    ours = eliminant.discriminant(found, form)
    assert ours.evaluate(data) == ours.to_sympy().subs(data) == value


def test_a_result_in_linear_forms_has_the_same_value_in_sympy():
    model = Problem(levels=[2, 2, 2], margins=[[1, 2], [1, 3], [2, 3]])
    system = Problem(
        variables="x", parameters="a, b, c, d, e, f", equations=["x^2 = (a+b+c)^30 + (d-e+2f)^29"]
    )
    for problem in (model, system):
        found = eliminant.eliminate(problem)
        data = list(range(2, 2 + len(problem.parameters)))
        at_data = found.to_sympy().subs(dict(zip(sympy.symbols(problem.parameters), data)))
        coefficients = sympy.Poly(at_data, sympy.Symbol(found.variable)).all_coeffs()
        assert coefficients[::-1] == found.evaluate(data)
    assert len(found.report["forms"]) == 2


def test_numbers_are_exact_and_of_any_length():
    found = eliminant.eliminate(Problem(variables="x", parameters="a", equations=["3 x = a^2"]))
    assert found.evaluate([0.1]) == [Fraction(-1, 100), 3]
    assert found.evaluate([-(10**5000)]) == [-(10**10000), 3]
    assert type(found.evaluate([sympy.Integer(2)])[0]) is int


def test_results_are_stored_exported_and_summarized(tmp_path):
    found = eliminant.eliminate("model4")
    found.save(tmp_path / "e.elim")
    again = eliminant.load(tmp_path / "e.elim")
    again.verify()
    again.export(tmp_path / "e.sing", "singular")
    assert (tmp_path / "e.sing").read_text() == found.text("singular")
    assert isinstance(again, eliminant.Eliminant) and again.degree == 6
    assert len(repr(again)) < 1000 and "terms" in repr(again) and again._repr_latex_() is None
    assert eliminant.data_discriminant("die")._repr_latex_().startswith("$$")
    assert str(pickle.loads(pickle.dumps(again.problem))) == str(Problem.load("model4"))


@pytest.mark.parametrize("order", ["grevlex", "lex"])
def test_a_basis_is_sympys(order):
    ideal = [x**2 + y * a - 2, x * y - a**2 + 3, x + y**2 - a / 2]
    ours = eliminant.groebner_basis(ideal, [x, y, a], order=order)
    theirs = sympy.groebner(ideal, x, y, a, order=order).exprs
    assert len(ours) == len(theirs)
    assert all(is_multiple(f.to_sympy(), g) for f, g in zip(ours, reversed(theirs)))
    modular = eliminant.groebner_basis(["x = 3 y", "2 y^2 = 1"], "x, y", characteristic=7)
    assert list(map(str, modular)) == ["x + 4*y", "y^2 + 3"]
    large = eliminant.groebner_basis(["2 x = 1"], "x", characteristic=2**61 - 1)
    assert list(map(str, large)) == [f"x + {2**60 - 1}"]


def test_polynomials_of_sage_go_in_and_come_out():
    sage = import_module("sage.all__sagemath_categories")
    ring = sage.PolynomialRing(sage.QQ, ["p", "q", "t"])
    p, q, t = ring.gens()
    cubic = t**3 + p * t / 2 + q
    system = Problem(variables=[t], parameters=[p, q], equations=[cubic])
    assert ring(eliminant.eliminate(system).to_sage()) == 2 * cubic
    assert ring(eliminant.data_discriminant(system).to_sage()) == p**3 + 54 * q**2
    assert eliminant.solve(system, [sage.QQ(-2), sage.QQ(1) / 10]).real == 3
    basis = eliminant.groebner_basis([p - t**2, q - p * t], eliminate=1)
    assert [f.to_sage(ring) for f in basis] == [t**3 - q]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: eliminant.eliminate("model66"), "no file or built-in model"),
        (lambda: eliminant.eliminate("die", "q"), "no variable `q`"),
        (lambda: eliminant.eliminate("die", method="fast"), "choose from structured"),
        (lambda: eliminant.eliminate("die", threads=0), "threads"),
        (lambda: eliminant.eliminate("die").evaluate([1, 2]), "expected 4 values"),
        (lambda: eliminant.eliminate("die").evaluate([1, 2, 3, "x"]), "not a rational number"),
        (lambda: Problem(variables="x", equations=["x +"]), "input:"),
        (lambda: Problem(variables=[x], equations=[x > 1]), "not an equation"),
        (lambda: Problem(variables="x", equations=['x"]\ntitle = ["']), "input:"),
        (lambda: eliminant.groebner_basis([x], characteristic=6), "not a prime"),
        (lambda: eliminant.groebner_basis([1 / x - y]), "denominator"),
    ],
)
def test_bad_input_raises_with_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
