"""What the package takes from SymPy, Sage, pickles and clocks."""

import pickle
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import eliminant
import pytest
import sympy


def test_a_polynomial_brings_its_modulus(monkeypatch):
    x = sympy.Symbol("x")
    pair = [sympy.Poly(f, x, modulus=5) for f in (x**2 + 1, x + 2)]
    assert list(map(str, eliminant.groebner_basis(pair))) == ["x + 2"]
    # Finite fields ask for a module that the small distribution of Sage lacks.
    monkeypatch.setitem(sys.modules, "sage.version", SimpleNamespace(version="10.0"))
    sage = import_module("sage.all__sagemath_categories")
    t = sage.PolynomialRing(sage.GF(5), "t").gen()
    assert list(map(str, eliminant.groebner_basis([t**2 + 1, t + 2]))) == ["t + 2"]
    with pytest.raises(eliminant.InputError, match="do not fit"):
        eliminant.groebner_basis(pair, characteristic=7)
    with pytest.raises(eliminant.InputError, match="modulo 5"):
        eliminant.Problem(variables=[x], equations=pair)


def test_results_have_the_symbols_of_the_caller_and_survive_a_process_pool():
    x, p, q = sympy.symbols("x p_{1} q", positive=True)
    cubic = eliminant.Problem(variables=[x], parameters=[p, q], equations=[x**3 + p * x + q])
    with ProcessPoolExecutor(1) as pool:
        eliminated = pool.submit(eliminant.eliminate, cubic).result()
    assert eliminated.to_sympy().subs({x: 1, p: 2, q: 3}) == 6
    for result in (eliminant.discriminant(eliminated), eliminant.data_discriminant(cubic)):
        copy = pickle.loads(pickle.dumps(result))
        assert abs(copy.to_sympy().subs({p: 1, q: 1})) == abs(copy.evaluate([1, 1])) == 31
    assert eliminant.groebner_basis([x**2 - q])[0].to_sympy().free_symbols == {x, q}
    for record in (eliminant.solve("die", [5, 6, 11, 32]), eliminant.structure("die")):
        assert pickle.loads(pickle.dumps(record)) == record


def test_coefficients_may_be_very_long():
    x, large = sympy.Symbol("x"), 10**5000 + 1
    (element,) = eliminant.groebner_basis([x - large])
    assert element.terms[(0,)] == -large and len(str(element)) == 5005
    line = eliminant.Problem(variables=[x], parameters="a", equations=["x - a"])
    assert eliminant.eliminate(line).evaluate([sympy.Rational(large, 3)])[0] * 3 == -large


def test_nothing_runs_on_after_a_timeout():
    def threads():
        return set(Path("/proc/self/task").iterdir())

    before = threads()
    with pytest.raises(TimeoutError) as caught:
        eliminant.data_discriminant("model8", timeout=0.3)
    assert isinstance(caught.value, eliminant.TimeLimitError)
    # The idle threads of the run need a moment to end. The run itself would take days.
    assert any(threads() <= before or time.sleep(0.01) for _ in range(6000))


def test_a_limit_is_told_from_bad_input():
    with pytest.raises(eliminant.LimitError, match=r"does not fit in memory.*\(seed 5\)"):
        eliminant.eliminate("model6", max_memory=1000, seed=5)
    with pytest.raises(eliminant.InputError) as caught:
        eliminant.eliminate("die", "nobody")
    assert not isinstance(caught.value, eliminant.LimitError)
