import dataclasses

import jax
import numpy as np
import pytest

import jevo
from jevo.algorithms.dynamic.alpinist import PEAK, SLOPE
from jevo.algorithms.dynamic.automaton import TRACK
from jevo.core import Evaluator, Population
from jevo.problems.moving_peaks import Peaks
from jevo.study import plots
from jevo.study.unrolling import Unrolled

pyplot = pytest.importorskip("matplotlib.pyplot")

PROBLEM = jevo.problems.get("moving-peaks", dim=2, peaks=1, period=100)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def run():
    """Three frames, written by hand. The one peak moves before the last."""
    algorithm, key = jevo.algorithms.Alpinist(population_size=4), jax.random.key(0)
    shapes = jax.eval_shape(lambda: algorithm.init(key, Evaluator.create(PROBLEM, key))[0])
    states = jax.tree.map(lambda leaf: np.zeros((3, *leaf.shape), leaf.dtype), shapes)
    states.population.solutions[2] = [(1, 2), (3, 4), (5, 6), (7, 8)]
    states.memory.cells[:, :, 2:] = 0xFFFFFFFF
    states.memory.best.solutions[2, :2] = [(75, 21), (100, 0)]
    states.memory.notes.kind[2, :2] = PEAK, SLOPE
    states.phase[2], states.trackers.count[:] = TRACK, 1
    positions = np.float32([(20.5, 70.5), (20.5, 70.5), (75.5, 20.5)])[..., None]
    heights = np.float32([[50], [50], [60]])
    return Unrolled(
        algorithm=algorithm,
        problem=PROBLEM,
        generations=np.arange(3),
        states=states,
        landscapes=Peaks(positions, heights, np.ones_like(heights), positions),
        evaluations=np.array([50, 100, 150]),
        best_fitness=np.float32([40, 49, 55]),
        best_solution=np.zeros((3, 2), np.float32),
    )


def test_current_error_is_the_gap_to_each_frames_highest_peak(run):
    longer = dataclasses.replace(run, evaluations=np.array([50, 100, 900]))
    ax = plots.current_error({"_a $b": run, "longer": longer})
    assert ax.lines[0].get_xydata().tolist() == [[50, 10], [100, 1], [150, 5]]
    assert ax.lines[1].get_xdata().tolist() == [50, 100]
    assert [line[0, 0] for line in ax.collections[0].get_segments()] == [100]
    assert len(ax.get_legend().get_texts()) == 2


def test_a_frame_shows_the_ground_the_peaks_the_cells_and_the_individuals(run):
    ax = plots.landscape(run)
    ground = ax.images[0].get_array()
    assert np.unravel_index(ground.argmax(), ground.shape) == (20, 75)
    points = {line.get_label(): line.get_xydata().tolist() for line in ax.lines}
    assert points["individuals"] == [[1, 2], [3, 4], [5, 6], [7, 8]]
    assert points["peaks"] == [[75.5, 20.5]]
    assert len(points["trackers"]) == 1
    cells = ax.collections[0]
    assert [path.get_extents().bounds for path in cells.get_paths()] == [
        (70, 20, 10, 10),
        (90, 0, 10, 10),
    ]
    legend = {patch.get_label(): patch.get_facecolor() for patch in ax.get_legend().get_patches()}
    np.testing.assert_allclose(cells.get_facecolor(), [legend["PEAK cell"], legend["SLOPE cell"]])


def test_any_algorithm_is_animated_on_a_static_problem(run, tmp_path):
    from PIL import Image

    still = dataclasses.replace(
        run,
        algorithm=jevo.algorithms.DE(),
        problem=jevo.problems.get("sphere", dim=2),
        states=Population(run.states.population.solutions, run.states.population.cost),
        landscapes=None,
    )
    _, ax = pyplot.subplots(figsize=(2, 1.5))
    plots.landscape_animation(still, tmp_path / "run.gif", ax=ax)
    with Image.open(tmp_path / "run.gif") as picture:
        assert picture.n_frames == 3
    ground = ax.images[0].get_array()
    assert ground[50, 50] > ground[0, 0]


def test_what_cannot_be_drawn_is_refused(run):
    solid = dataclasses.replace(run, problem=jevo.problems.get("sphere", dim=3))
    with pytest.raises(ValueError, match="dim=2"):
        plots.landscape_animation(solid)
    with pytest.raises(ValueError, match="never changes"):
        plots.current_error(solid)
    with pytest.raises(ValueError, match="frame=3"):
        plots.landscape(run, 3)
    for plot in (plots.current_error, plots.landscape):
        with pytest.raises(TypeError, match="unroll"):
            plot("run")
