"""From a job to compiled programs: batching, caches and compiler options."""
