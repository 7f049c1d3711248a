# Every target sets up what it needs. Only Python 3.11+, pip and make must be installed.
PYTHON ?= python3
CORES ?= all
UV := .tools/bin/uv
READY := .venv/.compiled
NOTEBOOKS := $(wildcard notebooks/*.ipynb notebooks/primer/*.ipynb)
KERNELS := $(shell grep -rlE '^@(kernel|inlined)' cgm --include='*.py')
# Without a lock to clear or half-written outputs to trust, a killed run resumes by itself.
SNAKEMAKE := .venv/bin/snakemake --rerun-incomplete --nolock --cores $(CORES) $(FLAGS)

export PATH := $(CURDIR)/.venv/bin:$(PATH)
# The matrices are small, so threads inside BLAS would only compete with parallel jobs.
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1

.PHONY: all paper quick test bite browser lint lab book slides bench analyze notebooks setup

all: $(READY)  ## recompute every table and figure, and the report
	$(SNAKEMAKE)

paper: $(READY)  ## only the paper's tables and figures, and the replication part of the report
	$(SNAKEMAKE) -- paper

quick: $(READY)  ## the same at small sizes, into results/quick only
	$(SNAKEMAKE) --config size=quick

test: $(READY)  ## unit tests, doctests, and the notebooks under nbval
	.venv/bin/pytest -q --numprocesses auto --dist loadscope --nbval $(NOTEBOOKS) cgm tests

bite: $(READY)  ## show that the notebooks notice planted faults, and ignore the processor
	.ci/bite
	NUMBA_CPU_NAME=generic .venv/bin/pytest -q -n auto --dist loadscope --nbval $(NOTEBOOKS)

browser: $(READY) book  ## the book, the slides and JupyterLab, in the system's Chromium
	.venv/bin/pytest -q tests/browser/in_*.py

lint: .venv/.installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports --no-cache

lab: $(READY)  ## open JupyterLab
	.venv/bin/cgm course . $(FLAGS)

notebooks: $(READY)  ## refresh the committed outputs after an edit; ONLY=name for one notebook
	.venv/bin/python workflow/refresh.py $(ONLY)

book: .venv/.installed  ## the notebooks and the manual as an offline site, in results/book
	.venv/bin/python workflow/book.py results/book

slides: .venv/.installed  ## an offline deck for each primer and lesson, in results/slides
	.venv/bin/python workflow/slides.py results/slides

# Passed through the environment, so that a folder's name may hold spaces and quotes.
bench: export CGM_FOLDER = $(value FOLDER)
bench: $(READY)  ## speed and accuracy beside the peers; ONLY=part, FOLDER=your own files
	.venv/bin/python benchmarks/run.py $(ONLY)

# Passed through the environment, so that a file's name may hold spaces and quotes.
analyze: export CGM_DATA = $(value DATA)
analyze: export CGM_OPTIONS = $(value OPTIONS)
analyze: $(READY)  ## `cgm report` on DATA=file, with OPTIONS="--transform log ..."
	@.venv/bin/python workflow/analyze.py

setup: $(READY)

$(UV):
	$(PYTHON) -m pip install --quiet --disable-pip-version-check --upgrade --target .tools uv==0.13.15

.venv/.installed: requirements.lock pyproject.toml | $(UV)
	$(UV) venv --quiet --allow-existing --python "$$($(PYTHON) -c 'import sys; print(sys.executable)')" .venv
	$(UV) pip sync --quiet --python .venv --compile-bytecode requirements.lock
	$(UV) pip install --quiet --python .venv --no-deps --editable .
	touch $@

$(READY): .venv/.installed $(KERNELS)
	.venv/bin/python workflow/compile.py
	.venv/bin/python -m compileall -q cgm
	touch $@
