"""Feed jevo's random words to dieharder: python -m bench.randomness {counters,keys}

`counters` reads long draws, each from one key. `keys` reads four words from each key, with the
keys derived by run and generation as the engine derives them. Further arguments go to dieharder;
the default is its whole battery, with weak results repeated until they pass or fail.
"""

import argparse
import contextlib
import itertools
import subprocess

import jax
import jax.numpy as jnp
import numpy as np

from jevo.core import random

WORDS = 2**18


def across_counters(run_key):
    return random.bits(run_key, (WORDS,))


def across_keys(run_key):
    generation_keys = random.fold_in(run_key, jnp.arange(WORDS // 4))
    return jax.vmap(lambda key: random.bits(key, (4,)))(generation_keys)


STREAMS = {"counters": across_counters, "keys": across_keys}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stream", choices=STREAMS)
    arguments, tests = parser.parse_known_args()
    stream = STREAMS[arguments.stream]
    draw = jax.jit(lambda run: stream(jax.random.fold_in(jax.random.key(0), run)))
    command = ["dieharder", "-g", "200", *(tests or ["-a", "-Y", "1", "-k", "2"])]
    with (
        contextlib.suppress(BrokenPipeError),
        subprocess.Popen(command, stdin=subprocess.PIPE) as dieharder,
    ):
        for run in itertools.count():
            dieharder.stdin.write(np.asarray(draw(run)).data)


if __name__ == "__main__":
    main()
