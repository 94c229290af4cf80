# Needs Python 3.11 or later and make. Everything else is installed into .venv from the pins.

PYTHON ?= python3
ONLY ?=
# `make test WITH=book`, or WITH=pdf, builds from nbval's outputs in time for the browser tests.
WITH :=

PY := .venv/bin/python
PIP := $(PY) -m pip --disable-pip-version-check --quiet
PYTEST := $(PY) -m pytest -q -n 2 -p tests.fast_start
STAMP := .venv/.installed
BOOK = $(PY) -m cdslib book . --rebuild --repository='$(REPOSITORY)'

# Keep the user's own kernels, IPython profile and Matplotlib settings out of the results.
# A backend such as Agg would drop every figure without a word.
export JUPYTER_PATH := $(CURDIR)/.venv/share/jupyter
export IPYTHONDIR := $(CURDIR)/.venv/etc/ipython
export MPLCONFIGDIR := $(CURDIR)/.venv/etc/matplotlib
unexport MPLBACKEND MATPLOTLIBRC PYTHONPATH

# Most installed modules are never used, so each is compiled on first use, and that must be kept.
unexport PYTHONDONTWRITEBYTECODE

# The arrays are small and the tests run in two processes, so BLAS threads only get in the way.
export OPENBLAS_NUM_THREADS := 1

.DEFAULT_GOAL := help
.PHONY: help install book pdf lab quick test nbval notebooks seeds faults bench lint clean
.NOTPARALLEL:

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / {printf "make %-10s %s\n", $$1, $$2}' Makefile

install: $(STAMP) ## Create .venv from the pins; the other targets do so when they need it

book: $(STAMP) ## Execute the notebooks that are stale, and build the book into _build/html
	$(BOOK)

pdf: $(STAMP) ## The same, and print it to _build/pdf/cdslib.pdf; needs Chrome, Edge or Chromium
	$(BOOK) --pdf

lab: $(STAMP) ## Open the notebooks in JupyterLab
	$(PY) -m jupyterlab --ip=127.0.0.1 --LabApp.default_url=/lab/tree/notebooks $(LAB_OPTIONS)

quick: $(STAMP) ## For the edit loop: ruff, and the tests that need no kernel, browser or long run
	$(PY) -m ruff check .
	$(PYTEST) --dist worksteal -m 'not slow' --hypothesis-profile=quick \
	  --ignore=tests/browser --ignore=tests/publish --doctest-modules tests cdslib

test: lint nbval $(WITH) ## Lint, check the notebooks' outputs, and run the tests
	$(PYTEST) --dist worksteal -rfEs --doctest-modules tests cdslib

nbval: $(STAMP) ## Re-execute the notebooks against their committed outputs
	$(PYTEST) --dist loadscope -p tests.keep_outputs --nbval --nbval-current-env notebooks

notebooks: $(STAMP) ## Refresh the committed outputs; ONLY=zhou does one notebook
	$(PY) tests/refresh_notebooks.py $(if $(ONLY),notebooks/$(ONLY).ipynb) --accept='$(ACCEPT)'

seeds: $(STAMP) ## Check that the verdicts hold for ten other seeds
	$(PYTEST) tests/seeds.py

faults: $(STAMP) ## Plant mistakes in the library, and check that a chapter stops on each
	$(PYTEST) --dist worksteal tests/faults.py $(if $(ONLY),-k '$(ONLY)')

bench: $(STAMP) ## Measure speed and memory against their baselines; ONLY=curves does one group
	$(PY) tests/benchmarks/run.py '$(or $(ONLY),*)'

lint: $(STAMP) ## Check style and formatting with ruff, and the library's types with mypy
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m mypy

clean: ## Remove the built book and the caches; keep .venv
	rm -rf _build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache
	find book cdslib tests -name __pycache__ -prune -exec rm -rf {} +

# The pinned pip reads the index much faster than the one that comes with Python 3.11.
# The last import builds Matplotlib's font cache, which would otherwise report from a notebook.
$(STAMP): requirements.txt pyproject.toml
	@test -x .venv/bin/pip || { \
	  "$(PYTHON)" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
	    echo "cdslib needs Python 3.11 or later, but $(PYTHON) is" \
	      "$$("$(PYTHON)" --version 2>&1 | grep '^Python' || echo 'not available')." >&2; \
	    echo "Name another interpreter: make $(MAKECMDGOALS) PYTHON=python3.11" >&2; \
	    exit 1; }; \
	  "$(PYTHON)" -m venv .venv; }
	@echo "Installing the pinned packages into .venv. The first time takes a few minutes."
	$(PIP) install --upgrade "$$(grep -w '^pip' requirements.txt)"
	$(PIP) install --no-compile --requirement requirements.txt
	$(PIP) install --no-deps --no-build-isolation --editable .
	@mkdir -p "$(IPYTHONDIR)" "$(MPLCONFIGDIR)"
	@$(PY) -c 'import matplotlib.font_manager'
	@touch $@
