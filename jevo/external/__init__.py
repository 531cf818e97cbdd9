"""Objectives in plain Python: `host`, batches of calls, and worker processes."""
