# `make demo` and `make test` do all their own set-up. docs/contributing.md describes every target.
PYTHON ?= python3
VENV ?= .venv
PYTEST_ARGS ?= -n auto --dist loadfile
SHIFTGEN_FUZZ ?= 1

BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable
PACKAGING := pyproject.toml CMakeLists.txt scripts/bundle_acados.cmake

export PYTHON

.PHONY: demo test lint format c-tests wheel clean run-tools test-tools
.NOTPARALLEL:

demo: run-tools $(VENV)/.installed
	$(BIN)/shiftgen run --seed 0 --vehicles 5

test: test-tools $(VENV)/.installed-dev
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest $(PYTEST_ARGS)

lint: run-tools $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python scripts/typecheck.py

format: run-tools $(VENV)/.installed-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

c-tests: test-tools $(VENV)/.installed-dev
	cmake -S . -B build/c -DPython_EXECUTABLE="$(abspath $(BIN))/python" -DSHIFTGEN_FUZZ=$(SHIFTGEN_FUZZ)
	cmake --build build/c --parallel 2
	cd build/c && ctest --verbose

wheel: run-tools $(VENV)/.installed-dev
	$(BIN)/python -m build

clean:
	rm -rf build dist

run-tools test-tools: %-tools:
	@bash scripts/system_tools.sh $*

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: $(PACKAGING) | $(BIN)/pip
	$(INSTALL) .
	@touch $@

$(VENV)/.installed-dev: $(PACKAGING) | $(BIN)/pip
	$(INSTALL) '.[dev]'
	@touch $@ $(VENV)/.installed
