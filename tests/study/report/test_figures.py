import re

import pytest
from matplotlib.text import Text

import jevo
from jevo.study import plots
from jevo.study.report.figures import Drawing


@pytest.fixture
def study(made):
    labels = [f"de scale_factor=0.{i}, crossover_rate=0.9" for i in range(4)] + ["a", "b", "c"]
    return jevo.Study({(a, p): made([i, i + 1]) for p in "pq" for i, a in enumerate(labels)})


@pytest.mark.parametrize(
    "draw",
    [
        lambda study, ax: plots.convergence(study, "p", ax=ax),
        lambda study, ax: plots.final_values(study, "p", ax=ax),
        lambda study, ax: plots.critical_difference(study, ax=ax),
    ],
)
def test_long_labels_stay_readable_and_inside_a_column(study, draw):
    figure = Drawing(lambda ax: draw(study, ax)).figure
    drawn = figure.get_tightbbox()
    assert 0 <= drawn.x0 < drawn.x1 <= 3.3
    assert 0 <= drawn.y0 < drawn.y1 <= figure.get_figheight()
    assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) >= 7


def test_vector_forms_have_a_columns_width_and_fonts_that_publishers_take(study):
    drawing = Drawing(lambda ax: plots.final_values(study, "p", ax=ax))
    pdf = drawing.encoded("pdf")
    assert float(re.search(rb"MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) == pytest.approx(3.3 * 72)
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    assert b"CreationDate" not in pdf
    assert b'width="237.6pt"' in drawing.encoded("svg")
