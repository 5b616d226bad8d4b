"""Solving and classifying, with data as users have them."""

from fractions import Fraction

import eliminant
import numpy
import pandas
import pytest
from eliminant import InputError, Problem

INDEPENDENCE = Problem(levels=[2, 3], margins=[[1], [2]])
COUNTS = numpy.array([[4, 1, 3], [2, 7, 3]])


def is_independence_estimate(found):
    expected = numpy.outer(COUNTS.sum(axis=1), COUNTS.sum(axis=0)) / COUNTS.sum() ** 2
    return numpy.allclose(numpy.array(found.mle, dtype=float), expected.ravel(), atol=1e-14)


def test_every_kind_of_table_gives_the_closed_form():
    frame = pandas.DataFrame(COUNTS, index=["yes", "no"], columns=["low", "mid", "high"])
    long = frame.rename_axis(index="answer", columns="dose").stack().rename("count")
    named = dict(zip(INDEPENDENCE.parameters, COUNTS.ravel()))
    tables = [COUNTS, COUNTS.ravel(), COUNTS.tolist(), COUNTS / 1.0, named]
    for data in [*tables, frame, pandas.DataFrame(COUNTS), long, long.reset_index()]:
        assert is_independence_estimate(eliminant.solve(INDEPENDENCE, data)), data


def test_arrays_may_be_turned_stacked_or_covariance_matrices():
    with pytest.raises(InputError, match="layout=transposed"):
        eliminant.solve(INDEPENDENCE, COUNTS.T)
    assert is_independence_estimate(eliminant.solve(INDEPENDENCE, COUNTS.T, layout="transposed"))
    stack = eliminant.solve(INDEPENDENCE, numpy.stack([COUNTS, 3 * COUNTS]))
    assert len(stack) == 2 and all(map(is_independence_estimate, stack))
    exchangeable = Problem(covariance=[["a", "b"], ["b", "a"]])
    assert eliminant.solve(exchangeable, numpy.array([[2, 1], [1, 3.5]])).mle == [2.75, 1]


def test_named_factors_are_matched_in_columns_and_indices():
    model = Problem(levels={"a": 2, "b": 2, "c": 2}, margins=[["a", "b", "c"]])
    counts = numpy.array([3, 1, 4, 15, 9, 2, 6, 5])
    index = pandas.MultiIndex.from_product([["n", "y"], [0, 1], ["#1", "#2"]], names=list("abc"))
    series = pandas.Series(counts, index).reorder_levels(["c", "a", "b"]).sort_index()
    cases = series.index.repeat(series).to_frame(index=False).sample(frac=1, random_state=1)
    tables = [series, series.rename("n").reset_index(), cases]
    tables += [series.unstack(across) for across in ("a", "b", ["c", "a"], ["b", "c"])]
    for data in tables:
        found = numpy.array(eliminant.solve(model, data).mle, dtype=float)
        assert numpy.allclose(found, counts / counts.sum()), data
    turned = pandas.DataFrame(COUNTS.T, index=list("xyz")).rename_axis(columns="row")
    named = Problem(levels={"row": 2, "column": 3}, margins=[["row"], ["column"]])
    assert is_independence_estimate(eliminant.solve(named, turned))


def test_an_array_of_another_shape_is_refused():
    model = Problem(levels=[2, 2, 3], margins=[[1], [2], [3]])
    for shape in [(3, 2, 2), (2, 3, 2), (4, 3), (2, 6)]:
        with pytest.raises(InputError, match="shape"):
            eliminant.solve(model, numpy.arange(1, 13).reshape(shape))
    assert eliminant.solve(model, numpy.arange(1, 13).reshape(2, 2, 3)).positive == 1


def test_the_missing_value_of_pandas_is_a_gap():
    rows = [[5, 6, 11, 32], [5, pandas.NA, 11, 32]]
    for data in (rows, pandas.DataFrame(rows, dtype="Int64")):
        assert [found is None for found in eliminant.solve("die", data)] == [False, True]
    with pytest.raises(InputError, match="u1 is missing"):
        eliminant.solve("die", pandas.Series(rows[1], dtype="Int64"))


def test_a_batch_keeps_its_order_its_labels_and_its_gaps():
    columns = Problem.load("model4").parameters
    rows = [[10, 9, 1, 21, 3, 7], [1, 1, 1, 1, 1, None], [1, 1, 1, 1, 1, 2]]
    frame = pandas.DataFrame(rows, columns=columns).assign(site=["<b>", "north", "south"])
    batch = eliminant.solve("model4", frame)
    assert [found and found.positive for found in batch] == [6, None, 2]
    table = batch.to_pandas()
    assert list(table["site"]) == ["<b>", "north", "south"] and "u33" in table["notes"][1]
    assert table["p11"][0] == float(batch[0].mle[0])
    assert "<b>" not in batch._repr_html_()
    assert [found.real for found in eliminant.solve("model4", numpy.array(rows[::2]))] == [6, 2]


def test_digits_are_right():
    found = eliminant.solve(Problem(variables="x", equations=["x^2 = 2"]), digits=60)
    assert (found.complex, found.real, found.positive, found.mle) == (2, 2, 1, None)
    assert abs(found.points[0].coordinates[0] ** 2 - 2) < Fraction(1, 10**58)


def test_each_point_has_its_multiplicity():
    found = eliminant.solve(Problem(variables="x, y", equations=["x^2 (x - 1)", "y^3"]))
    assert {p.coordinates[0]: p.multiplicity for p in found.points} == {0: 6, 1: 3}
    assert "multiplicity" in repr(found)
    assert eliminant.solve("die", [5, 6, 11, 32]).estimate.multiplicity == 1


def test_an_estimate_has_its_kind_and_its_parameters():
    coin = Problem(
        parameters=["t"], parametrization={"p0": "(1-t)^2", "p1": "2 t (1-t)", "p2": "t^2"}
    )
    estimate = eliminant.solve(coin, [3, 4, 1]).estimate
    assert (estimate.kind, estimate.parameters) == ("maximum", {"t": Fraction(3, 8)})


def test_infinitely_many_solutions_are_an_error():
    with pytest.raises(InputError, match="infinitely many"):
        eliminant.solve(Problem(variables="x, y", parameters="a", equations=["x = y", "a x"]), [0])


def test_each_class_has_a_witness():
    cubic = Problem(variables="x", parameters="p, q", equations=["x^3 + p x + q"])
    found = eliminant.classify(cubic, {"q": 1})
    assert found.complete and found.pairs == [(1, 0), (3, 2)]
    for one in found.classes:
        roots = numpy.roots([1, 0, *map(float, one.witness)])
        assert numpy.isreal(roots).sum() == one.real
