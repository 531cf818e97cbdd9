"""The accelerator's building blocks, against NumPy."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import arrays

from jevo.core import forms
from jevo.core.forms.words import Words


@pytest.fixture(autouse=True)
def accelerator():
    with forms.forced(accelerator=True):
        yield


@given(arrays(bool, (3, 5)), arrays(np.int8, 9))
def test_running_totals(mask, values):
    np.testing.assert_array_equal(forms.running_count(jnp.asarray(mask)), np.cumsum(mask))
    least = forms.running_minimum(jnp.asarray(values, float))
    np.testing.assert_array_equal(least, np.minimum.accumulate(values))


def test_words_give_back_every_bit():
    tree = {
        "flag": np.array([True, False]),
        "odd": np.array([[-0.0, np.nan, 1e-310], [np.inf, 1 / 3, -1]]),
        "wide": np.array([-(2**40), 7]),
        "narrow": np.array([[-3], [4]], np.int8),
        "large": np.ones((2, 100), np.float32),
        "empty": np.ones((2, 0), np.float32),
    }
    with jax.enable_x64():
        words = Words.of(jax.tree.map(jnp.asarray, tree), leading=1)
        opened = jax.device_get(words.open())
    assert words.row.shape == (2, 1 + 6 + 2)
    for name, array in tree.items():
        assert (opened[name].shape, opened[name].tobytes()) == (array.shape, array.tobytes())


def test_a_change_that_no_lane_needs_is_not_made():
    made = []

    def change(x):
        jax.debug.callback(lambda: made.append(True))
        return -x

    negate_large = jax.jit(jax.vmap(jax.vmap(lambda x: forms.when_any(x > 4, change, x))))
    np.testing.assert_array_equal(negate_large(np.array([[1, 2], [3, 4]])), [[1, 2], [3, 4]])
    assert not made
    np.testing.assert_array_equal(negate_large(np.array([[1, 2], [5, 4]])), [[1, 2], [-5, 4]])
    assert made


def test_lanes_loop_together():
    def count_down(start):
        return forms.while_any(
            lambda now: now[0] > 0, lambda now: (now[0] - 1, now[1] + 1), (start, jnp.int32(0))
        )[1]

    np.testing.assert_array_equal(jax.vmap(count_down)(np.array([0, 3, 1])), [3, 3, 3])
