"""Figures 3 and 4: takeover curves."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from jevo.algorithms.cellular import HCGA
from jevo.algorithms.cellular.takeover import takeover_curves
from jevo.papers.lab import Lab
from jevo.study import Table
from jevo.study.plots import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes
_Curves = Mapping[str, NDArray[np.float64]]

_CELLS = 400
_SIZES = (200, 400, 800, 1600)
_SHOWN = (5, 19, 39, 59)
"""Generations in the table: an early one, and the last before each of three migrations."""
_READINGS = {"one migrant with probability 0.2": False, "the best fifth every time": True}
"""Two readings of the paper's "immigration rate is 0.2", and whether a fifth migrates."""


def reproduce(lab: Lab, runs: int, islands: tuple[int, ...]) -> None:
    """Add the takeover curves for each count of `islands` and each size, and a table of them."""
    generations = 300 if lab.quick else 2000
    if lab.quick:
        lab.cut(f"takeover curves end at generation {generations}")

    @functools.cache
    def curve(cells: int, count: int, fifth: bool) -> NDArray[np.float64]:
        algorithm = HCGA(population_size=cells, islands=count)
        if fifth:
            algorithm = algorithm.replace(migrants=cells // count // 5, migration_probability=1)
        curves = takeover_curves(algorithm, generations, runs=runs, seed=lab.seed)
        return np.asarray(curves.mean(axis=0))

    alone = {"cga": curve(_CELLS, 1, False)}
    by_islands = {
        reading: {f"{count} islands": curve(_CELLS, count, fifth) for count in islands}
        for reading, fifth in _READINGS.items()
    }
    by_size = {f"{cells} cells": curve(cells, 8, True) for cells in _SIZES}
    fifth = list(_READINGS)[1]
    sized = {f"8 islands, {label}": shares for label, shares in by_size.items()}
    lab.table("takeover", _table({"none": alone, **by_islands, fifth: by_islands[fifth] | sized}))

    def figure_4(axes: Sequence[Axes]) -> None:
        for ax, (reading, curves) in zip(axes, by_islands.items(), strict=False):
            _draw(ax, f"(a) {reading}", curves, 200)
        _draw(axes[2], f"(b) {fifth}, 8 islands", by_size, 200)

    lab.figure("figure-3", "Figure 3: takeover in cga.", lambda ax: _draw(ax, "", alone, 60))
    caption = "Figure 4: takeover in hcga, under two readings of the migration rate."
    lab.figure("figure-4", caption, figure_4, panels=(1, 3))


def _table(groups: Mapping[str, _Curves]) -> Table:
    shares = [f"share at {generation}" for generation in _SHOWN]
    rows = [
        [migration, label, *curve[list(_SHOWN)], next(iter(np.flatnonzero(curve >= 0.99)), None)]
        for migration, curves in groups.items()
        for label, curve in curves.items()
    ]
    return Table(
        "Takeover: the mean share of cells that hold the best member",
        ["migration", "grid", *shares, "generations to 0.99"],
        rows,
        [f"Grids have {_CELLS} cells unless stated. Islands migrate every 20 generations."],
        dict.fromkeys(shares, ".3f"),
    )


def _draw(ax: Axes, title: str, curves: _Curves, generations: int) -> None:
    for index, (label, curve) in enumerate(curves.items()):
        ax.plot(curve[: generations + 1], label=label, **canvas.line_style(index))
    ax.set_ylim(0, 1.02)
    canvas.legend(ax)
    canvas.label_axes(ax, title, "generations", "share of the best member")
