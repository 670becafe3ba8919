import math
import random
from itertools import product

import pytest
import sympy
from sympy import Rational

from symtbm.errors import LimitError, ModelError, SymtbmWarning
from symtbm.experts import best_worst, beta_from_experts, hesitant_average, hesitant_values


@pytest.mark.parametrize(
    ("down", "up", "shares"),
    [([2, 6, 1], [3, 1, 6], (3, 1, 6)), ([1, 2, 3, 6], [6, 3, 2, 1], (6, 3, 2, 1)), ([1], [1], (1,))],
)
def test_consistent_preferences_give_exact_weights(down, up, shares):
    found = best_worst(down, up)
    assert found.weights == tuple(Rational(share, sum(shares)) for share in shares)
    assert found.xi == found.ratio == 0


def test_the_consistency_index_is_the_published_table():
    indices = [float(best_worst([1, a], [a, 1]).index) for a in range(1, 10)]
    assert indices == [0, 0.44, 1, 1.63, 2.3, 3, 3.73, 4.47, 5.23]


def largest_gap(weights, down, up):
    gaps = [weights[0] - a * w for a, w in zip(down, weights, strict=True)]
    return max(map(abs, gaps + [w - a * weights[-1] for a, w in zip(up, weights, strict=True)]))


@pytest.mark.filterwarnings("ignore::symtbm.errors.SymtbmWarning")
@pytest.mark.parametrize("seed", range(15))
def test_no_nearby_weights_beat_the_optimum(seed):
    rng = random.Random(seed)
    top, inner = rng.randint(3, 9), rng.randint(1, 5)
    down = [1, *(rng.randint(2, top) for _ in range(inner)), top]
    up = [top, *(rng.randint(2, top) for _ in range(inner)), 1]
    found = best_worst(down, up)
    assert sum(found.weights) == 1
    assert largest_gap(found.weights, down, up) == found.xi
    for _ in range(200):  # the program is convex, so a local optimum is the global one
        moved = [float(weight) + rng.uniform(-1e-3, 1e-3) for weight in found.weights]
        assert largest_gap([weight / sum(moved) for weight in moved], down, up) >= float(found.xi)


def test_inconsistent_preferences_warn():
    with pytest.warns(SymtbmWarning, match="consistency ratio"):
        assert best_worst([1, 2, 2], [2, 9, 1]).ratio > 0.1


def test_an_index_of_zero():
    assert best_worst([1, 1, 1], [1, 1, 1]).ratio == 0
    with pytest.warns(SymtbmWarning, match="inf"):
        assert best_worst([1, 3, 1], [1, 2, 1]).ratio == sympy.oo


def test_the_fused_values_of_case_1():
    values = hesitant_values([[0.1, 0.15], [0.1], [0.1, 0.2]], [0.5715, 0.2856, 0.1429])
    assert [float(value) for value in values] == pytest.approx([0.1, 0.1150, 0.1289, 0.1435], abs=1e-4)


def test_the_average_is_the_mean_over_all_choices():
    rng = random.Random(1)
    opinions = [[rng.random() for _ in range(count)] for count in (3, 1, 2, 2)]
    raw = [rng.random() for _ in opinions]
    weights = [weight / sum(raw) for weight in raw]
    fused = [1 - math.prod((1 - h) ** w for h, w in zip(c, weights, strict=True)) for c in product(*opinions)]
    assert float(hesitant_average(opinions, weights)) == pytest.approx(sum(fused) / len(fused), rel=1e-12)


def test_thirty_experts_are_averaged_but_not_enumerated():
    opinions = [[0.1, 0.15, 0.2]] * 30
    mean = sum((1 - h) ** (1 / 30) for h in opinions[0]) / 3
    assert float(beta_from_experts(opinions)) == pytest.approx(1 - mean**30, rel=1e-12)
    with pytest.raises(LimitError, match="combinations"):
        hesitant_values(opinions)


@pytest.mark.parametrize(
    ("opinions", "options", "complaint"),
    [
        ([0.1, 1.2], {}, "expert 2"),
        ([0.1, []], {}, "expert 2"),
        ([0.1, "0.2"], {}, "expert 2"),
        ([], {}, "opinions"),
        ([0.1, 0.2], {"weights": [0.5, 0.6]}, "sum to 1.1"),
        ([0.1, 0.2], {"weights": [1]}, "one weight per expert"),
        ([0.1, 0.2], {"best_to_others": [1, 2]}, "both"),
        ([0.1, 0.2], {"best_to_others": [1, 12], "others_to_worst": [12, 1]}, "1 to 9"),
        ([0.1, 0.2], {"best_to_others": [1, 2], "others_to_worst": [3, 1]}, "agree"),
        ([0.1, 0.2], {"best_to_others": [2, 2], "others_to_worst": [2, 1]}, "no 1"),
        ([0.1, 0.2], {"best_to_others": [1, 2], "others_to_worst": [2, 1, 1]}, "entries"),
    ],
)
def test_bad_input_is_named(opinions, options, complaint):
    with pytest.raises(ModelError, match=complaint):
        beta_from_experts(opinions, **options)
