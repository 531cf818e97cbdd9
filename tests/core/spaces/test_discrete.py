import jax
import numpy as np
import pytest
from scipy import stats

from jevo import Discrete, Permutation

KEY = jax.random.key(0)


@pytest.mark.parametrize(("space", "points"), [(Discrete(3, 2), 9), (Permutation(4), 24)])
def test_samples_cover_the_space_evenly(space, points):
    samples = np.asarray(jax.jit(lambda key: space.sample(key, (30, 80)))(KEY))
    assert (samples.shape, samples.dtype) == ((30, 80, space.dim), np.int32)
    assert space.contains(samples).all()
    counts = np.unique(samples.reshape(-1, space.dim), axis=0, return_counts=True)[1]
    assert len(counts) == points
    assert stats.chisquare(counts).pvalue > 1e-3


def test_what_lies_outside():
    assert Discrete(3, 2).contains([[0, 2], [0, 3], [-1, 0], [0.5, 1]]).tolist() == [1, 0, 0, 0]
    assert Permutation(3).contains([[2, 0, 1], [0, 0, 2], [1, 2, 3]]).tolist() == [1, 0, 0]


def test_distances_are_data_and_follow_the_precision():
    one, other = (Permutation(2, scale * np.ones((2, 2))) for scale in (1, 2))
    assert jax.tree.structure(one) == jax.tree.structure(other)
    assert one.cast("float32").distances.dtype == np.float32
    assert one.describe() == {"type": "Permutation", "n": 2}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Discrete(1, 4), "values=1"),
        (lambda: Discrete(2, 0), "dim=0"),
        (lambda: Permutation(0), "n=0"),
        (lambda: Permutation(2, np.ones((2, 3))), r"distances has shape \(2, 3\)"),
        (lambda: Permutation(1, [[np.nan]]), "finite"),
    ],
)
def test_bad_spaces_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
