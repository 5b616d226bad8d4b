"""Factors in one variable against FLINT, and the package's view of factors.

With SWEEP_SECONDS, the random products go on for so long, from a fresh seed.
"""

import itertools
import os
import pickle
import random
import time

import eliminant
import flint
import pytest
import sympy


def ours(f, seed):
    """The factors of a wall in one parameter are those of a polynomial over the integers."""
    text = " + ".join(f"({c})*a^{k}" for k, c in enumerate(f.coeffs()))
    system = eliminant.Problem(variables="x", parameters="a", equations=[f"x^2 = {text}"])
    found = eliminant.data_discriminant(system, factor=True, seed=seed).factors
    return sorted(
        [one.polynomial.terms.get((k,), 0) for k in range(one.degree + 1)] for one in found
    )


def theirs(f):
    return sorted([int(c) for c in factor.coeffs()] for factor, _ in f.factor()[1])


@pytest.mark.parametrize(
    "f",
    [
        flint.fmpz_poly.swinnerton_dyer(5) * flint.fmpz_poly.swinnerton_dyer(4),
        flint.fmpz_poly([-1] + [0] * 59 + [1]),
        flint.fmpz_poly.chebyshev_t(45),
    ],
    ids=["Swinnerton-Dyer", "cyclotomic", "Chebyshev"],
)
def test_polynomials_with_many_factors_modulo_every_prime(f):
    assert ours(f, 1) == theirs(f)


def random_factor(draw):
    x = flint.fmpz_poly([draw.randint(-3, 3), draw.randint(1, 3)])
    kind = draw.randrange(4)
    if kind == 0:
        return flint.fmpz_poly.cyclotomic(draw.randint(1, 30))(x)
    if kind == 1:
        return flint.fmpz_poly.swinnerton_dyer(draw.randint(1, 3))(x)
    size = 2 ** draw.choice([2, 2, 30, 200])
    return flint.fmpz_poly([draw.randint(-size, size) for _ in range(draw.randint(1, 8))] + [size])


def test_random_products():
    seconds = float(os.environ.get("SWEEP_SECONDS", 0))
    first, end = random.randrange(2**32) if seconds else 0, time.monotonic() + seconds
    seeds = itertools.takewhile(lambda _: time.monotonic() < end, itertools.count(first))
    for seed in seeds if seconds else range(15):
        draw, f = random.Random(seed), flint.fmpz_poly([1])
        for _ in range(draw.randint(1, 5)):
            f *= random_factor(draw) ** draw.choice([1, 1, 1, 2])
        assert ours(f, seed) == theirs(f), f"seed {seed}: {f}"
    print(f"{seed + 1 - first} products from seed {first}")


def test_an_euler_discriminant_keeps_its_symbols_and_its_counts(tmp_path):
    x, a, b = sympy.symbols("x a b", positive=True)
    model = eliminant.Problem(variables=[x], constants=[a, b], likelihood=[x, 1 + a * x + b * x**2])
    found = eliminant.euler_discriminant(model)
    found.save(tmp_path / "euler.elim")
    for same in [found, pickle.loads(pickle.dumps(found))]:
        assert same.to_sympy() == b * (a**2 - 4 * b)
        assert [one.polynomial.to_sympy() for one in same.factors] == [b, a**2 - 4 * b]
    loaded = eliminant.load(tmp_path / "euler.elim")
    assert (loaded.ml_degree, loaded.evaluate({"a": 3, "b": 2})) == (2, 2)
    assert eliminant.ml_degree(model, fix={a: 2, b: 1}) == 1
    assert eliminant.eliminate("die", fix={"u0": 5}).problem.parameters == ["u1", "u2", "u3"]
