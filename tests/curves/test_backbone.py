import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pilefx.curves.backbone import Backbone

seeded = settings(derandomize=True, deadline=None, max_examples=60)


def conic(k, n, xu, yu):
    return Backbone.conic(*np.array([[k], [n], [xu], [yu]], dtype=float))


def test_the_conic_has_its_spot_values_and_exact_slope():
    curve = conic(8.95, 0.90555, 241.4, 5.484)
    values = curve(np.array([[0.1, 1, 10, 100, 300]]))[0][0]
    assert values == pytest.approx([0.472320, 1.710659, 3.939613, 5.379887, 5.484], abs=1e-6)
    assert curve.initial_slope == pytest.approx(8.95, rel=1e-12)


@seeded
@given(st.sampled_from([0.0, 0.5, 1.0]) | st.floats(0, 1), st.floats(1, 1000))
def test_the_conic_satisfies_its_equation(n, k):
    x = np.append(np.linspace(0, 1, 41), 1 / k)
    y = conic(k, n, 1, 1)(x[None])[0][0]
    assert np.abs((1 - n) * (y - k * x) * (y - 1) - n * (y - x) ** 2).max() < 1e-9 * k
    assert (y <= np.minimum(k * x, 1) + 1e-12).all()


def test_a_line_stays_exact_and_only_a_line_is_unbounded():
    x = np.array([[1e-12, 1e-3, 1e5]])
    line = Backbone.linear(np.array([7.0]))
    assert line(x)[0] == pytest.approx(7 * x, rel=1e-14, abs=0)
    assert not line.bounded[0]
    assert conic(10, 0.9, 5e4, 1).bounded[0]


@pytest.mark.parametrize(
    "curve",
    [
        conic(9, 0.9, 240, 5),
        conic(9, 0, 240, 5),
        Backbone.fitted(np.tanh, np.array([0, 0.1, 0.3, 0.6, 1, 2, 4])),
        Backbone.polyline(np.array([0, 1, 2, 2, 9.0]), np.array([0, 3, 4, 4, 2.0])),
    ],
)
def test_stiffening_matches_inversion_by_brute_force(curve):
    flexibility = 0.8 / curve.initial_slope
    stiffened = curve.stiffened(flexibility, 0.01 * flexibility)
    x = np.geomspace(1e-4, 100, 50)[None]
    # The whole displacement y is that at which y - flexibility p(y) = x.
    low, high = np.zeros_like(x), np.full_like(x, 1e3)
    for _ in range(70):
        middle = (low + high) / 2
        short = middle - flexibility * curve(middle)[0] < x
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    assert stiffened(x)[0] == pytest.approx(curve(low)[0], rel=1e-9)


@seeded
@given(st.floats(0, 0.99), st.floats(0.5, 50))
def test_taking_out_too_much_leaves_the_floor_and_the_strength(n, share):
    stiffened = conic(9, n, 240, 5).stiffened(np.array([share / 9]), np.array([0.01]))
    assert stiffened.steepest_slope[0] <= 100 * (1 + 1e-9)
    assert stiffened.peak[1] == pytest.approx(5)
    assert (np.diff(stiffened(np.geomspace(1e-6, 1e3, 200)[None])[0]) >= -1e-12).all()
