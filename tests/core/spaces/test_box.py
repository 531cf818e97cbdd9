import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jevo import Box


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((5, -5, 3), "lower=5.0 is above upper=-5.0"),
        (([0, 3], [1, 2]), "on axis 1"),
        ((-np.inf, 1, 2), "lower=-inf is not finite"),
        ((0, np.nan, 2), "upper=nan is not finite"),
        ((0, 1), "add dim"),
        (([0, 0], [1, 1, 1]), "lower gives 2, upper gives 3"),
        (([0, 0], 1, 3), "dim gives 3"),
        ((0, 1, 0), "dim=0"),
        ((0, 1, 2.5), "dim=2.5"),
        (([[0]], 1), "lower has shape"),
        (("low", 1, 2), "lower='low'"),
    ],
)
def test_bad_bounds_are_named(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Box(*arguments)


@given(st.floats(-1e6, 1e6), st.floats(1, 1e6))
def test_float32_points_stay_inside_the_float64_box(lower, width):
    box = Box(lower, lower + width, dim=2)
    narrow = box.cast(np.float32)
    assert box.contains(np.stack([narrow.lower, narrow.upper])).all()
    assert box.contains(narrow.sample(jax.random.key(0), (50,))).all()


def test_samples_fill_each_axis_and_keep_a_pinned_one():
    points = np.asarray(Box([0, -10, 2], [1, 30, 2]).sample(jax.random.key(0), (5000,)))
    np.testing.assert_allclose(points.min(axis=0), [0, -10, 2], atol=0.1)
    np.testing.assert_allclose(points.max(axis=0), [1, 30, 2], atol=0.1)
    assert (points[:, 2] == 2).all()


def test_clip_also_mends_nan():
    clipped = Box(-1, 2, dim=4).clip(np.array([np.nan, -7, 0.5, np.inf]))
    assert clipped.tolist() == [-1, -1, 0.5, 2]


def test_a_box_too_wide_for_float32_says_so():
    with pytest.raises(ValueError, match=r"overflows float32.*float64"):
        Box(-1e300, 1e300, dim=1).cast(np.float32)
