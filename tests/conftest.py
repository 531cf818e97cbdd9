import os

import jax
from hypothesis import settings

# A silent broadcast is how an axis gets mixed up.
jax.config.update("jax_numpy_rank_promotion", "raise")

settings.register_profile("jevo", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("jevo")

os.environ["MPLBACKEND"] = "agg"
