import functools

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import jevo
from jevo.operators.grids.grid import Grid
from jevo.study.plots.grids import grid, grid_animation
from jevo.study.unrolling import unroll


def axes():
    return Figure(figsize=(3, 2)).add_subplot()


def drawn(ax):
    """Return the value, the centre and the side of each square, and the name of the colours."""
    squares = ax.collections[0]
    corners = np.array([path.vertices[:4] for path in squares.get_paths()])
    sides = np.ptp(corners[..., 0], axis=1)
    return squares.get_array(), corners.mean(axis=1), sides, squares.colorbar.ax.get_ylabel()


@functools.cache
def course():
    return unroll(jevo.algorithms.CGA(population_size=6), jevo.problems.get("needle"), 2)


def test_each_cell_is_drawn_in_its_place_with_its_life():
    cost, alive = np.arange(8.0).reshape(2, 4), np.arange(8).reshape(2, 4) % 3 == 0
    cost[1, 1] = np.inf
    values, centres, sides, name = drawn(grid(Grid(cost, alive).divide(2), ax=axes()))
    assert (values.tolist(), name) == ([0, 1, 2, 3, 4, None, 6, 7], "cost")
    np.testing.assert_allclose(centres[[1, 4]], [[1.5, 0.5], [0.5, 1.5]])
    np.testing.assert_array_equal(sides == 1, alive.ravel())


def test_a_run_shows_the_error_in_the_users_sign():
    ax = grid(course(), 1, ax=axes())
    values, _, _, name = drawn(ax)
    problem, members = course().problem, course().state(1).population
    np.testing.assert_allclose(values, problem.optimum - problem.evaluate(members.solutions), 1e-5)
    assert (name, ax.get_title()) == ("error", "cga on needle, generation 1")


def test_a_dead_grid_of_nan_can_be_drawn():
    ax = grid(Grid(np.full((2, 3), np.nan), np.zeros((2, 3), bool)), ax=axes())
    ax.figure.draw_without_rendering()
    assert drawn(ax)[0].mask.all()


def test_an_animation_ends_on_the_last_frame(tmp_path):
    ax = axes()
    grid_animation(course(), tmp_path / "grid.gif", ax=ax)
    with Image.open(tmp_path / "grid.gif") as gif:
        assert gif.n_frames == 3
    np.testing.assert_array_equal(drawn(ax)[2] == 1, course().state(2).grid.alive.ravel())


def test_bad_arguments_are_named():
    with pytest.raises(TypeError, match="holds no grid"):
        grid(np.zeros((2, 2)))
    with pytest.raises(ValueError, match="frame=3"):
        grid(course(), 3)
    with pytest.raises(ValueError, match="one cost each"):
        grid(Grid(np.zeros((2, 2, 3)), np.ones((2, 2), bool)))
