PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

.PHONY: run test test-slow compiled lint benchmark

run: .venv/installed
	@exec $(BIN)/python examples/first_run.py --port $(PORT)

test: compiled
	$(PYTEST) -m 'not slow' $(ARGS)

test-slow: compiled
	$(PYTEST) -m slow $(ARGS)

# Tests start hundreds of interpreters, and each would compile the source again where bytecode is not written by itself.
compiled: .venv/installed-test
	@$(BIN)/python -m compileall -q api cli migrations models perenne worker

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/installed-test .venv/installed-benchmark
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "Perenne needs Python 3.11 or later; try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	@touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[$*]'
	@touch $@ .venv/installed
