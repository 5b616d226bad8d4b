"""Invariants, and bases with parameters, against SymPy's substitution and bases."""

import pickle

import eliminant
import pytest
import sympy


def test_invariants_vanish_on_the_model_and_state_it(tmp_path):
    t, a, b, c = sympy.symbols("t a b c")
    model = {"a": t**2, "b": 2 * t * (1 - t), "c": (1 - t) ** 2}
    found = eliminant.invariants(eliminant.Problem(parameters=[t], parametrization=model))
    assert found.to_sympy() == [4 * a * c - b**2]
    assert (found.dimension, found.complete, found.evaluate([1, 1, 1])) == (1, True, [3])
    assert eliminant.ml_degree(found.to_problem()) == 1
    found.save(tmp_path / "found.elim")
    for copy in (eliminant.load(tmp_path / "found.elim"), pickle.loads(pickle.dumps(found))):
        assert copy.generators == found.generators
    with pytest.raises(eliminant.InputError):
        eliminant.invariants("two-coins", 0)


def test_invariants_in_fourier_coordinates_are_functions_of_the_probabilities():
    found = eliminant.invariants(eliminant.Problem(tree="(1,2,3);", substitution="K3P"), 4)
    assert found.generators[0].variables[0] == "T1"
    point = [k**3 % 11 for k in range(16)]
    values = dict(zip(sympy.symbols(found.report["variables"]), point))
    assert [f.xreplace(values) for f in found.to_sympy()] == found.evaluate(point)


@pytest.mark.parametrize("order", ["grevlex", "lex"])
def test_a_basis_with_parameters_is_that_of_sympy(order):
    x, y, a, b = sympy.symbols("x y a b")
    equations = [a * x**2 + y - 1, (a + b) * x * y - b]
    system = eliminant.Problem(variables=[x, y], parameters=[a, b], equations=equations)
    basis = eliminant.parametric_basis(system, order=order)
    field = sympy.QQ.frac_field(a, b)
    theirs = sympy.groebner(equations, x, y, order=order, domain=field).exprs
    ours = [f.to_sympy() for f in reversed(basis.elements)]
    assert len(ours) == len(theirs)
    assert all(not sympy.cancel(f / g).has(x, y) for f, g in zip(ours, theirs))
    assert basis.sufficient
    assert a + b in [f.to_sympy() for f in basis.conditions]
