# PYTHON must be 3.11 or later. VENV is made on first use.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
GPU_VENV ?= .venv-gpu

.PHONY: demo test test-broad test-slow lint bench bench-gpu

demo: $(VENV)/.has-plot
	$(BIN)/python examples/quickstart.py

test: $(VENV)/.has-test
	$(BIN)/python -m pytest -n auto --dist worksteal $(ARGS)

test-broad: $(VENV)/.has-test
	$(BIN)/python -m pytest -n auto --dist worksteal -m broad $(ARGS)

test-slow: $(VENV)/.has-test
	$(BIN)/python -m pytest -m slow $(ARGS)

lint: $(VENV)/.has-dev $(VENV)/.has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python .ci/import_cycles.py

bench: $(VENV)/.has-bench
	$(BIN)/python -m bench.race

bench-gpu: $(GPU_VENV)/.ready
	$(GPU_VENV)/bin/python -m bench.gpu $(ARGS)

# XLA's CUDA compiler, which needs Linux but no card. The tests should not find it, so it lives apart.
$(GPU_VENV)/.ready: pyproject.toml
	$(PYTHON) -m venv $(GPU_VENV)
	$(GPU_VENV)/bin/python -m pip install --quiet --editable . evosax
	v=$$($(GPU_VENV)/bin/python -c "import jaxlib; print(jaxlib.__version__)") && \
	$(GPU_VENV)/bin/python -m pip install --quiet \
		jax-cuda12-pjrt==$$v jax-cuda12-plugin==$$v nvidia-cuda-nvcc-cu12
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
