"""Fit a damped oscillation to measurements, whose loss has a local minimum at many frequencies."""

import jax.numpy as jnp
import numpy as np

import jevo


def model(p, time):
    return p["amplitude"] * jnp.exp(-p["damping"] * time) * jnp.cos(p["frequency"] * time)


def mean_squared_error(p, data):
    return jnp.mean((model(p, data["time"]) - data["signal"]) ** 2)


space = jevo.TreeSpace(
    {"amplitude": (0, 10), "damping": jevo.LogScale(1e-3, 10), "frequency": (0, 20)}
)
algorithm = jevo.algorithms.DE(population_size=40)
generator, time = np.random.default_rng(0), np.linspace(0, 10, 200)

# Simulated measurements of two specimens. The second fit reuses the compiled program.
for truth in (
    {"amplitude": 2.0, "damping": 0.3, "frequency": 5.0},
    {"amplitude": 7.0, "damping": 0.05, "frequency": 13.0},
):
    signal = model(truth, time) + generator.normal(0, 0.1, time.shape)
    problem = jevo.Problem(mean_squared_error, space, data={"time": time, "signal": signal})
    result = jevo.run(algorithm, problem, runs=4, max_generations=150)
    fitted = {name: values[result.best_run] for name, values in result.best_solution.items()}
    print(", ".join(f"{name} {fitted[name]:.3f} (true {truth[name]})" for name in truth))
