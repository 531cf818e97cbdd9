"""Compile for an A100 that need not be there, and count what one generation of 256 runs launches.

    make bench-gpu
    make bench-gpu ARGS="de,population_size=1000@sphere,dim=100 --detail"
    make bench-gpu ARGS=--check

A case is ALGORITHM[,setting=value...][@PROBLEM[,setting=value...]]. Nothing runs on a GPU, so the
microseconds are a model (see `launches.py`), and never a measurement.
"""

import argparse
import ast
import collections
import contextlib
import functools
import json
import os
import re
import sys
import traceback
import zlib
from pathlib import Path
from unittest import mock

os.environ["JAX_PLATFORMS"] = "cpu"  # The CUDA compiler still loads, but looks for no driver.

import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental import topologies

import jevo
from bench import launches
from jevo.core import forms, precision
from jevo.doctor import subjects
from jevo.engine.compiling.program import Program
from jevo.engine.job import Job

RUNS, GENERATIONS, WATCHED_GENERATIONS = 256, 1000, 120
CASES = [*subjects.cases(), "de@moving-peaks", "evosax-de", "evosax-cmaes"]
BUDGET = Path(__file__).with_name("gpu-budget.json")
COLUMNS = {
    "launches": "Launches",
    "round_trips": "Round trips",
    "loops": "Loops on data",
    "megabytes": "MB moved",
    "scratch": "MB of scratch",
    "us": "Modelled µs",
}
A100 = f"""
gpu_device_info {{
  cuda_compute_capability {{ major: 8 }}
  core_count: 108 fpus_per_core: 64 clock_rate_ghz: 1.41
  threads_per_warp: 32 threads_per_block_limit: 1024 threads_per_core_limit: 2048
  block_dim_limit_x: 2147483647 block_dim_limit_y: 65535 block_dim_limit_z: 65535
  registers_per_core_limit: 65536 registers_per_block_limit: 65536
  shared_memory_per_block: 49152 shared_memory_per_block_optin: 166912
  shared_memory_per_core: 167936 l2_cache_size: {40 << 20}
  memory_bandwidth: {1555 * 10**9} device_memory_size: {40 << 30}
}}
platform_name: "CUDA" device_description_str: "A100"
runtime_version {{ major: 12 minor: 9 }} dnn_version_info {{ major: 9 minor: 8 }}
"""


@functools.cache
def absent_gpu():
    found = topologies.get_topology_desc(platform="cuda", target_config=A100, topology="1x1x1")
    return found.devices[0]


def job_for(case):
    def build(get, text):
        name, *settings = text.split(",")
        pairs = (setting.split("=") for setting in settings)
        return get(name, **{key: ast.literal_eval(value) for key, value in pairs})

    searcher, _, searched = case.partition("@")
    algorithm = build(jevo.algorithms.get, searcher)
    problem = (
        build(jevo.problems.get, searched) if searched else subjects.problem_for(algorithm, dim=30)
    )
    return Job(algorithms=[algorithm], problem=problem, runs=RUNS, max_generations=GENERATIONS)


@contextlib.contextmanager
def named_loops(counts=None):
    """Name each loop on data after its callers, and note its entries and turns in `counts`."""
    while_loop, fori_loop = jax.lax.while_loop, jax.lax.fori_loop
    package = str(Path(jevo.__file__).parent)

    def named(condition, body, start):
        frames = [frame[:2] for frame in traceback.extract_stack() if frame[0].startswith(package)]
        callers = [frame for frame in frames if "engine" not in Path(frame[0]).parts]
        name = f"loop{zlib.crc32(repr(callers).encode()):08x}"

        def note(event):
            # Without arguments a callback is not mapped, so it sees the turns of the whole batch.
            if counts is not None:
                jax.debug.callback(lambda: counts.update([(name, event)]))

        note("entries")
        with jax.named_scope(name):
            return while_loop(condition, lambda carry: (note("turns"), body(carry))[1], start)

    def counted(low, high, body, start, **options):
        if not isinstance(high, jax.core.Tracer):
            return fori_loop(low, high, body, start, **options)
        return named(lambda c: c[0] < high, lambda c: (c[0] + 1, body(*c)), (low, start))[1]

    jax.clear_caches()
    with (
        mock.patch.multiple(jax.lax, while_loop=named, fori_loop=counted),
        forms.forced(accelerator=True),
    ):
        yield


def watch_turns(job):
    """Run the batch on the CPU, and return the mean turns of a loop as a function of its scope."""
    counts, cpu = collections.Counter(), jax.devices("cpu")[0]
    with named_loops(counts), precision.scope(job.precision):
        program = Program(job, RUNS)
        tasks = np.tile(np.arange(RUNS), (program.capacity, 1))
        block = jax.block_until_ready(program.start(cpu, job.context, *job.inputs(tasks), 1))
        jax.effects_barrier()
        counts.clear()
        jax.block_until_ready(program.advance(cpu, job.context, block, 1, WATCHED_GENERATIONS))
        jax.effects_barrier()

    def turns(scope):
        name = re.search(r"(loop\w{8})\)*/while$", scope)
        if name is None:
            raise ValueError(f"the loop {scope} is not jevo's, so its turns were not seen")
        return counts[name[1], "turns"] / max(counts[name[1], "entries"], 1)

    return turns


def compile_evosax(name):
    """Compile evosax under `vmap` and `scan`, on the same Rastrigin with the same populations."""
    from evosax.algorithms import CMA_ES, DifferentialEvolution

    def objective(x):
        return jnp.sum(x**2 + 10 - 10 * jnp.cos(2 * jnp.pi * x), axis=-1)

    de = name == "evosax-de"
    strategy = DifferentialEvolution(100, jnp.zeros(30)) if de else CMA_ES(14, jnp.zeros(30))
    params = strategy.default_params.replace(**{"elitism": False} if de else {})

    def generation(state, key):
        points, state = strategy.ask(key, state, params)
        points = points.clip(-5.12, 5.12) if de else points
        return strategy.tell(key, points, objective(points), state, params)[0], None

    def run(key):
        points = jax.random.uniform(key, (strategy.population_size, 30), minval=-5, maxval=5)
        state = strategy.init(key, *((points, objective(points)) if de else points[:1]), params)
        with jax.named_scope("stride"):
            return jax.lax.scan(generation, state, jax.random.split(key, GENERATIONS))[0]

    sharding = jax.sharding.make_single_device_sharding(absent_gpu())
    keys = jax.ShapeDtypeStruct((RUNS, 2), jnp.uint32, sharding=sharding)
    return jax.jit(jax.vmap(run)).lower(keys).compile()


def measure(case, watch):
    """Return a case's counts and its kernels. Without `watch`, a loop on data turns once."""
    if case.startswith("evosax"):
        compiled = compile_evosax(case)
    else:
        with named_loops():
            compiled = Program(job_for(case), RUNS).compile_advance(absent_gpu())
    program = launches.Program(compiled.as_text())
    counts = program.generation()
    if watch and counts["loops"]:
        program = launches.Program(compiled.as_text(), watch_turns(job_for(case)))
        counts = program.generation()
    scratch = compiled.memory_analysis().temp_size_in_bytes
    counts.update(megabytes=counts["bytes"] / 1e6, scratch=scratch / 1e6)
    return counts, program.kernels


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("cases", nargs="*", help="by default every algorithm, and a few more")
    parser.add_argument("--detail", action="store_true", help="list each case's kernels")
    parser.add_argument("--check", action="store_true", help=f"hold the cases of {BUDGET.name}")
    options = parser.parse_args()

    budget = json.loads(BUDGET.read_text()) if options.check else {}
    print(f"One generation of {RUNS} runs, compiled for an A100 by JAX {jax.__version__}\n")
    print("| Case |", " | ".join(COLUMNS.values()), "|\n|---" + "|--:" * len(COLUMNS) + "|")
    overruns = []
    for case in options.cases or budget or CASES:
        counts, kernels = measure(case, watch=not options.check)
        cells = (f"{counts[name]:,.{int(name == 'round_trips')}f}" for name in COLUMNS)
        print(f"| {case} |", " | ".join(cells), "|", flush=True)
        for times, moved, op in kernels if options.detail else ():
            print(f"    {times:6.2f} x {moved / 1e6:7.2f} MB  {op.name} {op.shape:.90}")
        overruns += [
            f"{case} has {counts[name]:.1f} {name}, and a budget of {most}"
            for name, most in budget.get(case, {}).items()
            if counts[name] > most
        ]
    return "\n".join(overruns) or 0


if __name__ == "__main__":
    sys.exit(main())
