import jax
import numpy as np
import pytest

import jevo
from jevo.problems import mgp_fir

GOOD = np.array(list("3300111101012222200000000113333331111100"), int)
SILENT = np.array(list("1122303233232311122010222311202222301133"), int)


def reference(genes, gain):
    """Equations 2 to 8 without noise, one sample at a time: ITAE and the three noise gains."""
    basis = np.array([[1, -1, 0, 0], [0, 0, 1, -1]])[:, genes]
    line, gains, outputs, itae, noise_gains = np.zeros(len(genes)), np.zeros(2), [0, 0], 0, []
    for n in range(1, 901):
        phase = 2 * np.pi * (49 + (n - 1) // 300) * n * 0.0006
        x = np.sin(phase) + 0.1 * sum(np.sin(i * phase) for i in (3, 5, 7, 9, 11, 13, 15))
        line = np.r_[x, line[:-1]]
        outputs.append(gains @ basis @ line)
        gains = gains + gain * (x - outputs[-3]) * (basis @ line)
        itae += n * abs(np.sin(phase) - outputs[-3])
        if n % 300 == 0:
            noise_gains.append(np.sum((gains[:, None] * basis) ** 2))
    return itae, noise_gains


def test_the_test_vector():
    problem = jevo.problems.get("mgp-fir", noise=0)
    assert problem.evaluate([GOOD, SILENT]) == pytest.approx([4781.510, 5902.18], abs=5e-3)
    with jax.enable_x64():
        itae, noise_gains, _ = jax.jit(mgp_fir._measures)(GOOD, problem.data)
        metrics = jax.jit(problem.metrics)(GOOD, problem.data)
    assert float(itae) == pytest.approx(23499.212, abs=5e-4)
    assert noise_gains.tolist() == pytest.approx([0.067615, 0.070835, 0.088998], abs=5e-7)
    assert {name: float(value) for name, value in metrics.items()} == pytest.approx(
        {"itae": 23499.212, "noise_gain": 0.088998}, rel=1e-5
    )


@pytest.mark.parametrize("taps", [1, 7])
def test_fitness_agrees_with_a_plain_loop_in_float32(taps):
    genes = np.random.default_rng(taps).integers(0, 4, (3, taps))
    problem = jevo.problems.get("mgp-fir", dim=taps, noise=0, adaptation_gain=0.003)
    expected = [1e7 / (itae * max(gains)) for itae, gains in (reference(g, 0.003) for g in genes)]
    assert problem.evaluate(genes.astype(np.float32)) == pytest.approx(expected, rel=1e-3)


def test_a_diverging_filter_scores_zero():
    assert jevo.problems.get("mgp-fir", adaptation_gain=5).evaluate(GOOD) == 0


def test_the_noise_is_fixed_by_the_seed():
    quiet, one, again, other = (
        jevo.problems.get("mgp-fir", **settings).data.delayed[:, 0]
        for settings in ({"noise": 0}, {}, {}, {"seed": 1})
    )
    assert (one == again).all()
    assert (one != other).all()
    assert [(one - quiet).min(), (one - quiet).max()] == pytest.approx([-0.004, 0.004], abs=1e-4)


def test_a_filter_that_cannot_adapt_is_refused():
    with pytest.raises(ValueError, match="adaptation_gain=0"):
        jevo.problems.get("mgp-fir", adaptation_gain=0)
