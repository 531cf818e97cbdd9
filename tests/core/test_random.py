import jax
import numpy as np
import pytest
from scipy import stats

from jevo.core import random, seeds

KEY = jax.random.key(7)
COUNT = 200_000
SURPRISE = 1e-4


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_uniform_and_normal_have_their_distributions(dtype):
    with jax.enable_x64(dtype == "float64"):
        uniform = np.asarray(random.uniform(KEY, (COUNT,), dtype))
        normal = np.asarray(random.normal(KEY, (COUNT,), dtype))
    assert uniform.dtype == normal.dtype == dtype
    assert 0 <= uniform.min() < uniform.max() < 1
    assert stats.kstest(uniform, "uniform").pvalue > SURPRISE
    assert stats.kstest(normal, "norm").pvalue > SURPRISE


def test_float64_uses_its_low_bits():
    with jax.enable_x64():
        low_bits = np.asarray(random.uniform(KEY, (COUNT,), "float64")) * 2**40 % 1
    assert abs(low_bits.mean() - 0.5) < 0.005


@pytest.mark.parametrize("count", [3, 2**16, np.int32(7), 2**20])
def test_integers_are_even_and_in_range(count):
    drawn = np.asarray(random.integers(KEY, count, (COUNT,)))
    assert 0 <= drawn.min() < drawn.max() < count
    classes = min(count, 16)
    assert stats.chisquare(np.bincount(drawn * classes // count)).pvalue > SURPRISE


def test_bernoulli_holds_its_rate_and_its_extremes():
    assert not random.bernoulli(KEY, 0.0, (COUNT,)).any()
    assert random.bernoulli(KEY, 1.0, (COUNT,)).all()
    by_row = random.bernoulli(KEY, np.array([[0.1], [0.7]]), (2, COUNT))
    np.testing.assert_allclose(by_row.mean(axis=1), [0.1, 0.7], atol=0.005)


def test_every_permutation_is_as_likely():
    orders, counts = np.unique(random.permutation(KEY, 4, (24_000,)), axis=0, return_counts=True)
    assert (np.sort(orders) == np.arange(4)).all()
    assert len(orders) == 24
    assert stats.chisquare(counts).pvalue > SURPRISE


def test_derived_keys_differ_and_give_independent_draws():
    keys = random.split(KEY, COUNT)
    assert len(np.unique(jax.random.key_data(keys), axis=0)) == COUNT
    draws = np.asarray(jax.vmap(random.uniform)(keys))
    pairs, *_ = np.histogram2d(draws[::2], draws[1::2], bins=16)
    assert stats.chisquare(pairs.ravel()).pvalue > SURPRISE


def test_the_stream_is_the_documented_hash():
    """Worked in Python integers: a change here would alter every seeded result and checkpoint."""

    def expected(first, second, counter):
        word = (counter * 0x9E3779B9 + first) % 2**32
        word = (word ^ word >> 17) * 0xED5AD4BB % 2**32
        word = ((word ^ word >> 11) + second) * 0xAC4C1B51 % 2**32
        word = (word ^ word >> 15) * 0x31848BAB % 2**32
        return word ^ word >> 14

    key = seeds.as_key(np.array([5, 7], np.uint32))
    assert random.bits(key, (2, 3)).ravel().tolist() == [expected(5, 7, i) for i in range(6)]


def test_several_keys_at_once_are_refused():
    with pytest.raises(ValueError, match="pass one key"):
        random.uniform(random.split(KEY))


@pytest.mark.parametrize(("first", "second"), [(0, 1), (1, 2), (2, 3), (7, 1031), (0, 2**31 - 1)])
def test_raw_keys_give_independent_streams(first, second):
    a, b = (np.asarray(random.integers(jax.random.key(k), 64, (2**22,))) for k in (first, second))
    assert stats.chisquare(np.bincount(a * 64 + b, minlength=4096)).pvalue > 1e-6


def test_the_first_draws_of_raw_keys_are_uniform():
    keys = jax.vmap(jax.random.key)(np.arange(2**16))
    assert stats.kstest(jax.vmap(random.uniform)(keys), "uniform").pvalue > 1e-6
    assert abs(random.normal(keys[0])) < 5


def test_the_engines_streams_are_those_of_the_first_release():
    algorithm_key, _ = seeds.run_keys(seeds.seed_words(0), 0)
    assert random.bits(algorithm_key, (3,)).tolist() == [289835301, 647309992, 3737592558]
