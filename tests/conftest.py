import os

import jax
import pytest
from hypothesis import settings

# A silent broadcast is how an axis gets mixed up.
jax.config.update("jax_numpy_rank_promotion", "raise")

settings.register_profile("jevo", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("jevo")

os.environ["MPLBACKEND"] = "agg"


@pytest.hookimpl(trylast=True)
def pytest_configure(config):
    """Most of the tests' time is compilation, which workers and later runs can share."""
    if hasattr(config, "cache") and not jax.config.jax_compilation_cache_dir:
        jax.config.update("jax_compilation_cache_dir", str(config.cache.mkdir("compiled")))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.3)
