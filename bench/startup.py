"""How long a small command takes, first and repeated: python -m bench.startup [NAME ...]

Wall time from starting Python to its exit, with a cache folder that is empty at first. The floor is
a Python that only imports JAX.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from bench.harness import algorithm_names, isolated, print_machine, print_table

JOB = ["--dim", "10", "--runs", "8", "--max-evaluations", "5000"]
MODEL = "def loss(x):\n    return ((x - 1) ** 2).sum()\n"


def seconds(arguments, cache):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("JAX_COMPILATION")}
    variables = inherited | {"XDG_CACHE_HOME": cache}
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=variables, check=True, capture_output=True)
    return time.perf_counter() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as cache:
        model = Path(cache, "model.py")
        model.write_text(MODEL)
        jobs = {
            f"{n} rastrigin": [n, "rastrigin"] for n in arguments.names or isolated(algorithm_names)
        }
        jobs["de model.py:loss"] = ["de", f"{model}:loss", "--bounds", "-5", "5"]
        floor = statistics.median(seconds(["-c", "import jax"], cache) for _ in range(5))
        rows = []
        for label, job in jobs.items():
            command = ["-m", "jevo", "run", *job, *JOB]
            first, *later = (seconds(command, cache) for _ in range(1 + arguments.repeats))
            again = statistics.median(later)
            rows.append([label, f"{first:.1f}", f"{again:.1f}", f"{again / floor:.1f}"])
    print_table(
        f"jevo run ... {' '.join(JOB)}; importing JAX takes {floor:.1f} s",
        ["job", "first s", "repeated s", "ratio to importing JAX"],
        rows,
    )


if __name__ == "__main__":
    main()
