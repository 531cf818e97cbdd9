"""Each script in `examples/` runs, and finds what it sets out to find."""

import runpy
from pathlib import Path

import numpy as np
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


def fit_model(names):
    assert names["fitted"] == pytest.approx(names["truth"], rel=0.05)


def pole_balancing(names):
    assert names["fresh"] > 0.9


def train_policy(names):
    # A pendulum that is never swung up scores below -900.
    assert names["loaded"].recommendation_fitness.max() > -500


def constrained_design(names):
    design = names["design"]
    # The radius is at its limit, 13 / 16 / 0.0193, and the volume then sets the length.
    assert design.x == pytest.approx([13, 7, 42.09845, 176.6366], abs=1e-3)
    assert design.success
    assert max(names["limits"](design.x)) <= 1e-15


def black_box(names):
    assert names["found"].success
    assert names["result"].evaluations.sum() == names["function"].state.evaluations


def trade_offs(names):
    metal, volume = names["cans"].fun.T
    radius, height = np.meshgrid(np.linspace(2, 4, 201), np.linspace(5, 18, 201))
    grid = names["metal_and_volume"]([radius, height, np.ceil(radius / 0.3 - 1e-9)])
    assert metal == pytest.approx([grid[0][grid[1] >= v].min() for v in volume], rel=0.03)
    assert np.ptp(volume) > 0.9 * np.ptp(grid[1])


CHECKS = {
    f.__name__: f
    for f in (trade_offs, fit_model, pole_balancing, train_policy, constrained_design, black_box)
}
SCRIPTS = [
    pytest.param(path, id=path.stem, marks=[pytest.mark.broad] * (path.stem == "train_policy"))
    for path in sorted(EXAMPLES.glob("*.py"))
]


@pytest.mark.parametrize("script", SCRIPTS)
def test_example(script, tmp_path, monkeypatch, capsys):
    if script.stem == "train_policy":
        pytest.importorskip("gymnax")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", [str(script)])
    names = runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out
    if script.stem in CHECKS:
        CHECKS[script.stem](names)
