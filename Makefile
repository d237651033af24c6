# Every target sets up what it needs in .venv, with passagemath as its Sage.
PYTHON ?= python3
BIN := .venv/bin
JOBS ?= 2
KERNELS := $(shell find sage_reductions -name '*.pyx' -o -name '*.h' -o -name '*.hpp')
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: demo test lint doc notebooks benchmarks

demo: .venv/installed
	$(BIN)/python doc/demo.py

test: .venv/installed-dev
	$(BIN)/python -m sage.doctest --nthreads $(JOBS) --warn-long 0 README.rst $$(find doc -name '*.rst' -not -path '*/_build/*') $$(find sage_reductions -name '*.py')
	$(BIN)/python -m pytest -q --numprocesses $(JOBS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

doc: .venv/installed-dev
	$(BIN)/python -m sphinx --quiet --fail-on-warning --keep-going doc doc/_build

notebooks: .venv/installed-dev
	$(BIN)/jupyter execute notebooks/*.ipynb

benchmarks: .venv/installed-dev
	$(BIN)/python benchmarks/run.py --long --page doc/performance.rst

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml setup.py $(KERNELS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[passagemath]"
	touch $@

.venv/installed-dev: pyproject.toml setup.py $(KERNELS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[passagemath,dask,dev]"
	touch .venv/installed $@
