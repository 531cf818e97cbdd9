import jax
import numpy as np
from scipy import stats

from jevo.core import random
from jevo.operators.kernels.normals import _minus_log, normals

KEY = jax.random.key(3)


def test_draws_are_box_and_mullers():
    radius_key, angle_key = random.split(KEY)
    share = np.asarray(random.uniform(radius_key, (53,)), float) + 2.0**-24
    angle = np.asarray(random.bits(angle_key, (53,)), float) * 2 * np.pi / 2**32
    expected = np.sqrt(-2 * np.log(share)) * np.array([-np.cos(angle), np.sin(angle)])
    found = jax.jit(lambda: normals(KEY, (15, 7), "float32"))()
    np.testing.assert_allclose(found.ravel(), expected.ravel()[:105], rtol=2e-5, atol=2e-6)


def test_the_logarithm_holds_at_both_ends_and_at_each_power_of_two():
    powers = np.float32(2.0) ** -np.arange(25, dtype=np.float32)
    shares = np.concatenate([powers, np.nextafter(powers, 0), np.nextafter(powers[1:], 1)])
    np.testing.assert_allclose(jax.jit(_minus_log)(shares), -np.log(shares.astype(float)), 3e-5)


def test_draws_are_normal_and_the_two_of_a_pair_independent():
    first, second = np.asarray(jax.jit(lambda: normals(KEY, (2, 10**5), "float32"))(), float)
    for sample in (first, second, (first + second) / np.sqrt(2)):
        assert stats.kstest(sample, "norm").pvalue > 1e-4
    assert stats.pearsonr(first**2, second**2).pvalue > 1e-4
