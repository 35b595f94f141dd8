PYTHON ?= python3
BIN := .venv/bin

.PHONY: all rebuild export verify verify-old-cpu install test lint lab bench

all: install  # Rebuild whatever has changed.
	$(BIN)/gstarx build

rebuild: install  # Rebuild everything.
	$(BIN)/gstarx build --force

export: all  # The pipeline gathers the figures, tables and equations.
	@echo "They are in export/, with a list of captions for each study."

verify: install  # Rebuild a copy, and compare its tables with those here.
	$(BIN)/gstarx verify $(if $(KEEP),--keep "$(KEEP)")

# OpenBLAS, Numba, NumPy and the C library each choose their instructions. For x86-64 Linux.
verify-old-cpu: install  # Verify with a processor's instructions of 2008: no AVX, no FMA.
	OPENBLAS_CORETYPE=Nehalem NUMBA_CPU_NAME=nehalem NUMBA_CPU_FEATURES= \
	NPY_DISABLE_CPU_FEATURES="X86_V3 X86_V4 AVX512_ICL AVX512_SPR" \
	GLIBC_TUNABLES=glibc.cpu.hwcaps=-AVX2,-FMA,-AVX512F \
	$(BIN)/gstarx verify $(if $(KEEP),--keep "$(KEEP)")

install: .venv/installed

test: install
	OPENBLAS_NUM_THREADS=1 PYTHONWARNDEFAULTENCODING=1 \
	$(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	@if command -v actionlint > /dev/null; then actionlint .github/workflows/*.yml; \
	else echo "actionlint is not installed, so the GitHub workflow is not checked."; fi

lab: install
	$(BIN)/jupyter lab notebooks/01_description.ipynb --ServerApp.root_dir=. --allow-root

bench: .venv-bench/installed
	.venv-bench/bin/python -m benchmarks
	.venv-bench/bin/python -m benchmarks.accuracy

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "gstarx needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt --editable .
	touch $@

# The peers get an environment of their own, so that the project never depends on them.
# It has the project's pins but for pandas, which statsforecast holds below 3.
.venv-bench/installed: benchmarks/requirements.txt requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv-bench
	grep -v '^pandas==' requirements.txt > .venv-bench/constraints.txt
	.venv-bench/bin/python -m pip install --quiet --constraint .venv-bench/constraints.txt --requirement benchmarks/requirements.txt --editable .
	touch $@
