import numpy as np
import pytest
from matplotlib.figure import Figure

import jevo
from jevo.study import plots


@pytest.fixture
def ax():
    return Figure().add_subplot()


def test_a_tour_is_drawn_closed_and_in_order(ax):
    problem = jevo.problems.get("tsp", coordinates=[[0, 0], [3, 0], [3, 4]])
    plots.tour(problem, [1, 0, 2], ax=ax)
    assert ax.lines[0].get_xydata().tolist() == [[3, 0], [0, 0], [3, 4], [3, 0]]
    assert ax.get_title() == "tsp: length 12"
    with pytest.raises(ValueError, match="not in the space"):
        plots.tour(problem, [1, 2, 3], ax=ax)
    with pytest.raises(ValueError, match="no coordinates"):
        plots.tour(jevo.problems.get("tsp", distances=np.ones((3, 3))), [0, 1, 2], ax=ax)


def test_a_good_filters_output_lies_on_the_clean_signal(ax):
    taps = np.array(list("3300111101012222200000000113333331111100"), int)
    plots.filter_output(jevo.problems.get("mgp-fir"), taps, samples=(200, 300), ax=ax)
    noisy, clean, output = (line.get_ydata() for line in ax.lines)
    np.testing.assert_allclose(clean, np.sin(2 * np.pi * 49 * 0.0006 * np.arange(200, 301)))
    assert np.std(output - clean) < np.std(noisy - clean) / 3
    with pytest.raises(TypeError, match="not a filter"):
        plots.filter_output(jevo.problems.get("tsp", dim=3), [0, 1, 2], ax=ax)
