import gc
import os
import signal

import jax
import pytest
from hypothesis import settings
from jax._src import compiler

# A silent broadcast is how an axis gets mixed up.
jax.config.update("jax_numpy_rank_promotion", "raise")

settings.register_profile("jevo", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("jevo")

os.environ["MPLBACKEND"] = "agg"

# A shell script's `make test &` ignores Ctrl-C, and jevo would then rightly ignore the tests' own.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(trylast=True)
def pytest_configure(config):
    """Most of the tests' time is compilation, which workers and later runs can share."""
    if hasattr(config, "cache") and not jax.config.jax_compilation_cache_dir:
        jax.config.update("jax_compilation_cache_dir", str(config.cache.mkdir("compiled")))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.3)


def pytest_collection_finish():
    """Tracing makes many objects, and the collector would walk all modules again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


def pytest_sessionfinish():
    """xdist interrupts a worker that spends long on its last collections."""
    gc.freeze()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """Do not optimise a program that names no options: an eager operation, or a test's own `jit`.

    Outside the slow tests those run briefly, on small arrays. The engine names options for small
    batches on a CPU, which are its default, so what those run is what a user gets.
    """
    quick = {"xla_backend_optimization_level": 0, "xla_cpu_parallel_codegen_split_count": 1}
    if jax.__version_info__ < (0, 11):
        quick["xla_cpu_use_fusion_emitters"] = False
    usual = compiler.get_compile_options

    def options(*arguments, env_options_overrides=None, **settings):
        return usual(*arguments, env_options_overrides=env_options_overrides or quick, **settings)

    with pytest.MonkeyPatch.context() as patch:
        if not item.get_closest_marker("slow"):
            patch.setattr(compiler, "get_compile_options", options)
        return (yield)
