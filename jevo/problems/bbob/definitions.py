"""The 24 functions, in order, each as a setting of the pipeline in `landscape`."""

import functools
import math
from collections.abc import Callable

import numpy as np
from jax import Array

from jevo.problems.bbob import formulas, warps
from jevo.problems.bbob.formulas import LUNACEK_BEST, MOST_PEAKS, SCHWEFEL_BEST, Peaks
from jevo.problems.bbob.instances import SECOND_STREAM, Instance, normal, uniform
from jevo.problems.bbob.landscape import Landscape, landscape


def sphere(i: Instance) -> Landscape:
    return landscape(i, formulas.squares)


def separable_ellipsoid(i: Instance) -> Landscape:
    return landscape(i, formulas.squares, warp=warps.irregular, second=i.scaling(1e6))


def separable_rastrigin(i: Instance) -> Landscape:
    warp = warps.irregular_asymmetric
    return landscape(i, formulas.rastrigin, warp=warp, asymmetry=0.2, second=i.scaling(10))


def bueche_rastrigin(i: Instance) -> Landscape:
    odd, centre = np.arange(i.dim) % 2 == 0, i.centre()
    return landscape(
        i,
        formulas.rastrigin,
        centre=np.where(odd, np.abs(centre), centre),
        warp=warps.irregular,
        second=i.scaling(10),
        above=np.where(odd, 10, 1),
        penalty=100,
    )


def linear_slope(i: Instance) -> Landscape:
    signs = np.sign(i.centre())
    return landscape(i, formulas.slope, centre=5 * signs, first=-signs * i.scaling(100), below=0)


def attractive_sector(i: Instance) -> Landscape:
    above, below = np.where(i.centre() > 0, [[100], [1]], [[1], [100]])
    return landscape(i, formulas.sector, first=i.skew(10), above=above, below=below)


def step_ellipsoid(i: Instance) -> Landscape:
    first, second = i.scaling(10) @ i.rotation(), i.scaling(100) @ i.rotation(SECOND_STREAM)
    return landscape(
        i, formulas.plateaus, first=first, warp=warps.stepped, second=second, penalty=1
    )


def _zoom(i: Instance) -> float:
    return max(1, math.sqrt(i.dim) / 8)


def rosenbrock(i: Instance) -> Landscape:
    return landscape(
        i, formulas.rosenbrock, centre=0.75 * i.centre(), first=_zoom(i) * np.eye(i.dim)
    )


def _rotated_valley(i: Instance, formula: Callable[..., Array]) -> Landscape:
    rotation = i.rotation()
    centre = rotation.sum(axis=0) / (2 * _zoom(i))
    return landscape(i, formula, centre=centre, first=_zoom(i) * rotation)


def rotated_rosenbrock(i: Instance) -> Landscape:
    return _rotated_valley(i, formulas.rosenbrock)


def ellipsoid(i: Instance) -> Landscape:
    return separable_ellipsoid(i).replace(first=i.rotation(SECOND_STREAM))


def discus(i: Instance) -> Landscape:
    return ellipsoid(i).replace(second=np.diag(np.where(i.ramp == 0, 1e3, 1)))


def bent_cigar(i: Instance) -> Landscape:
    rotation = i.rotation(SECOND_STREAM)
    return landscape(
        i,
        formulas.squares,
        centre=i.centre(SECOND_STREAM),
        first=rotation,
        warp=warps.asymmetric,
        asymmetry=0.5,
        second=np.diag(np.where(i.ramp == 0, 1, 1e3)) @ rotation,
    )


def sharp_ridge(i: Instance) -> Landscape:
    return landscape(i, formulas.ridge, first=i.skew(10))


def different_powers(i: Instance) -> Landscape:
    return landscape(i, formulas.powers, first=i.rotation(SECOND_STREAM))


def rastrigin(i: Instance) -> Landscape:
    return separable_rastrigin(i).replace(first=i.rotation(SECOND_STREAM), second=i.skew(10))


def weierstrass(i: Instance) -> Landscape:
    return landscape(
        i,
        formulas.weierstrass,
        first=i.rotation(SECOND_STREAM),
        warp=warps.irregular,
        second=i.skew(0.01),
        penalty=10 / i.dim,
    )


def schaffer(i: Instance, condition: float) -> Landscape:
    return landscape(
        i,
        formulas.schaffer,
        first=i.rotation(SECOND_STREAM),
        warp=warps.asymmetric,
        asymmetry=0.5,
        second=i.scaling(condition) @ i.rotation(),
        penalty=10,
    )


def griewank_rosenbrock(i: Instance) -> Landscape:
    return _rotated_valley(i, formulas.griewank_rosenbrock)


def schwefel(i: Instance) -> Landscape:
    signs = np.where(uniform(i.seed, i.dim) < 0.5, -1, 1)
    coupling = np.eye(i.dim) + np.eye(i.dim, k=-1) / 4
    first = i.scaling(10) @ coupling * (2 * signs)
    return landscape(i, formulas.schwefel, centre=signs * SCHWEFEL_BEST / 2, first=first)


def gallagher(i: Instance, count: int, reach: float, first_condition: float) -> Landscape:
    places = reach * (2 * uniform(i.seed, count * i.dim).reshape(count, i.dim) - 1)
    places[0] *= 0.8
    heights = np.append(10, np.linspace(1.1, 9.1, count - 1))
    grades = np.argsort(uniform(i.seed, count - 1)) / (count - 2)
    conditions = np.append(first_condition, 1000**grades)
    axes = np.argsort([uniform(i.seed + 1000 * peak, i.dim) for peak in range(count)], axis=1)
    rotation, missing = i.rotation(), (0, MOST_PEAKS - count)
    peaks = Peaks(
        place=np.pad((places - places[0]) @ rotation.T, (missing, (0, 0))),
        sharpness=np.pad(conditions[:, None] ** (i.ramp[axes] - 0.5), (missing, (0, 0))),
        log_height=np.pad(np.log(heights / 10), missing, constant_values=-np.inf),
    )
    return landscape(
        i, formulas.gallagher, centre=places[0], first=rotation, peaks=peaks, penalty=1
    )


def katsuura(i: Instance) -> Landscape:
    return landscape(i, formulas.katsuura, first=i.skew(100), penalty=1)


def lunacek(i: Instance) -> Landscape:
    signs = np.where(normal(i.seed, i.dim) < 0, -1.0, 1.0)
    return landscape(
        i,
        formulas.lunacek,
        centre=signs * LUNACEK_BEST / 2,
        first=np.diag(2 * signs),
        second=i.skew(100),
        penalty=1e4,
    )


DEFINITIONS: tuple[Callable[[Instance], Landscape], ...] = (
    sphere,
    separable_ellipsoid,
    separable_rastrigin,
    bueche_rastrigin,
    linear_slope,
    attractive_sector,
    step_ellipsoid,
    rosenbrock,
    rotated_rosenbrock,
    ellipsoid,
    discus,
    bent_cigar,
    sharp_ridge,
    different_powers,
    rastrigin,
    weierstrass,
    functools.partial(schaffer, condition=10),
    functools.partial(schaffer, condition=1000),
    griewank_rosenbrock,
    schwefel,
    functools.partial(gallagher, count=101, reach=5, first_condition=math.sqrt(1000)),
    functools.partial(gallagher, count=21, reach=4.9, first_condition=1000),
    katsuura,
    lunacek,
)
