import math
import pickle

import eliminant
import numpy as np
import pandas as pd
import pytest
import sympy


def test_a_crosstab_keeps_its_labels():
    model = eliminant.Problem(levels={"sex": 2, "eye": 2}, margins=[["sex"], ["eye"]])
    rows = pd.DataFrame({"eye": list("aabbbb"), "sex": list("fmfmmm")})
    fit = eliminant.estimate(model, pd.crosstab(rows.eye, rows.sex), digits=4)
    assert fit.to_pandas().values.tolist()[1] == ["f b", 1, 1.333]
    assert (fit.certain, fit.degrees_of_freedom, fit.on_boundary) == (True, 1, False)
    assert pickle.loads(pickle.dumps(fit)) == fit
    assert "certain estimate" in repr(fit)


def test_a_gaussian_model_takes_an_array_of_observations():
    values = np.random.default_rng(1).normal(size=(30, 4))
    model = eliminant.Problem(graph=[[1, 2], [3, 4]])
    fit = eliminant.estimate(model, values)
    sample = np.cov(values.T, bias=True)
    logarithm = [np.linalg.slogdet(block)[1] for block in (sample[:2, :2], sample[2:, 2:], sample)]
    assert math.isclose(fit.deviance, 30 * (logarithm[0] + logarithm[1] - logarithm[2]))
    assert math.isclose(eliminant.estimate(model, sample, sample_size=30).bic, fit.bic)
    assert eliminant.estimate(model, pd.DataFrame(values, columns=list("wxyz"))).labels[1] == [
        "w",
        "x",
    ]
    with pytest.raises(eliminant.InputError, match="30 rows"):
        eliminant.estimate(model, values, sample_size=31)


@pytest.mark.parametrize("task", [eliminant.estimate, eliminant.solve])
def test_batches_carry_the_parameters(task):
    model = eliminant.Problem(parameters="t", parametrization={"p0": "t", "p1": "1 - t"})
    table = task(model, [[1, 3], [None, 1], [1, 1]]).to_pandas()
    assert table.t.dropna().tolist() == [0.25, 0.5]
    assert table.certain.tolist() == [True, None, True]


def test_classes_keep_to_what_is_assumed():
    x, p, q = sympy.symbols("x p q")
    keys = {"variables": [x], "parameters": [p, q], "equations": [x**2 + p * x + q]}
    found = eliminant.classify(eliminant.Problem(**keys, assume=[q > 0]), assume=p < 0)
    assert found.pairs == [(0, 0), (2, 2)]
    assert (found.classes[1].condition, found.classes[1].decided) == ("p^2 - 4*q > 0", True)
    system = eliminant.Problem(**keys)
    found = eliminant.classify(system, count="real", box={p: (5, 6)})
    assert found.pairs == [(0, None), (2, None)]
    assert (found.box["p"], found.classes[1].frequency) == ([5, 6], 1)
    assert eliminant.classify(system, assume=["p > q", "q > p"]).empty
    assert eliminant.plot(system, assume="q < 0", resolution=20).shares == {2: 1}


def test_both_methods_give_the_same_points():
    exact, followed = (
        eliminant.solve("model4", [10, 9, 1, 21, 3, 7], method=method)
        for method in ("exact", "numerical")
    )
    assert followed.mle == exact.mle
    found = eliminant.count_points("model4", method="numerical")
    assert (found.count, found.method) == (6, "numerical")
    assert found.complete != any("lower bound" in note for note in found.notes)
    with pytest.raises(eliminant.InputError, match="numerical"):
        eliminant.ml_degree("model4", method="fast")
