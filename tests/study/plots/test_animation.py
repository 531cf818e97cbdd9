import pytest
from matplotlib.figure import Figure
from PIL import Image

from jevo.study.plots.animation import animate


def counting(path):
    figure = Figure(figsize=(1, 1))
    label = figure.text(0.5, 0.5, "")
    return animate(figure, lambda frame: label.set_text(str(frame)), 3, path, fps=5)


def test_a_gif_has_every_frame_at_the_asked_rate(tmp_path):
    counting(tmp_path / "count.GIF")
    with Image.open(tmp_path / "count.GIF") as gif:
        assert (gif.n_frames, gif.info["duration"]) == (3, 200)


def test_a_page_holds_its_frames(tmp_path):
    counting(tmp_path / "count.html")
    assert (tmp_path / "count.html").read_text().count("data:image/png") == 3
    assert len(list(tmp_path.iterdir())) == 1


def test_bad_paths_are_refused(tmp_path):
    with pytest.raises(ValueError, match=r"must end in \.gif"):
        counting(tmp_path / "count.png")
    with pytest.raises(FileNotFoundError, match="its folder does not exist"):
        counting(tmp_path / "absent" / "count.gif")
