"""A dynamic problem of your own: keep a receiver where the signal of some beacons is strongest.

The beacons drift across a field, and their power rises and falls. Run it as

    python examples/dynamic_problem.py [ANIMATION.gif]
"""

import sys

import jax
import jax.numpy as jnp

import jevo

FIELD = jevo.Box([0, 0], [400, 300])
BEACONS = 6


def signal(x, beacons):
    """The objective takes a solution, and then the landscape of the moment."""
    squared_distances = jnp.sum((beacons["places"] - x[None]) ** 2, axis=1)
    return jnp.max(beacons["powers"] - 10 * jnp.log10(1 + squared_distances))


def strongest(beacons):
    """The best value of a landscape, from which errors are measured: right under a beacon."""
    return jnp.max(beacons["powers"])


def start(key, data):
    """A landscape is any pytree of arrays. Its key depends on the seed and the run alone."""
    place_key, power_key = jax.random.split(key)
    return {
        "places": data["field"][None] * jax.random.uniform(place_key, (BEACONS, 2)),
        "powers": jax.random.uniform(power_key, (BEACONS,), minval=20, maxval=40),
    }


def change(key, beacons, data):
    """The next landscape has the same shapes. Numbers in `data` can change with no recompiling."""
    drift_key, fade_key = jax.random.split(key)
    places = beacons["places"] + data["drift"] * jax.random.normal(drift_key, (BEACONS, 2))
    powers = beacons["powers"] + 3 * jax.random.normal(fade_key, (BEACONS,))
    return {"places": jnp.clip(places, 0, data["field"][None]), "powers": jnp.clip(powers, 20, 40)}


def beacons(drift=3.0, period=2000):
    return jevo.DynamicProblem(
        signal,
        FIELD,
        maximize=True,
        data={"field": FIELD.upper, "drift": drift},
        start=start,
        change=change,
        best_value=strongest,
        period=period,
        name="beacons",
    )


def main(animation=None):
    problem = beacons()
    study = jevo.compare(["alpinist", "de"], [problem], runs=10, max_evaluations=50_000)
    for name, result in study.on().items():
        print(f"{name}: mean offline error {result.offline_error.mean():.2f} dB")
    if animation is not None:
        run = jevo.study.unroll(jevo.algorithms.Alpinist(), problem, generations=60)
        jevo.study.plots.landscape_animation(run, animation, fps=5)
    return study


if __name__ == "__main__":
    main(*sys.argv[1:2])
