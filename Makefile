# `make demo` and `make test` do all their own set-up. docs/contributing.md describes every target.
PYTHON ?= python3
VENV ?= .venv
PYTEST_ARGS ?= -n auto --dist loadfile --no-loadscope-reorder
SLOW ?= slow or slowest
SHIFTGEN_FUZZ ?= 1

BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable
PACKAGING := pyproject.toml CMakeLists.txt scripts/bundle_acados.cmake
C_FOLDERS := runtime codegen hil_tests scripts tests
CLANG_FORMAT := find $(C_FOLDERS) \( -name '*.[ch]' -o -name '*.cpp' \) -print0 | xargs -0 $(BIN)/clang-format

export PYTHON
# Hundreds of the tests start Python, and would each compile what they import.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint format c-project c-tests soak mutants slow-tests lowest windows-tests wheel clean run-tools test-tools wine-tools
.NOTPARALLEL:

demo: run-tools $(VENV)/.installed
	$(BIN)/shiftgen run tractor --route hills
	$(BIN)/shiftgen run tractor --route hills --lead traffic

test: test-tools $(VENV)/.installed-dev
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -m 'not slow and not slowest' $(PYTEST_ARGS)

lint: run-tools $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(CLANG_FORMAT) --dry-run --Werror
	$(BIN)/python scripts/typecheck.py

lowest: run-tools $(VENV)/.installed-dev
	BIN="$(BIN)" bash scripts/lowest.sh

format: run-tools $(VENV)/.installed-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(CLANG_FORMAT) -i

c-project: test-tools $(VENV)/.installed-dev
	cmake -S . -B build/c -DPython_EXECUTABLE="$(abspath $(BIN))/python" -DSHIFTGEN_FUZZ=$(SHIFTGEN_FUZZ)

c-tests: c-project
	cmake --build build/c --parallel 2
	cd build/c && ctest --verbose

soak: c-project
	cmake --build build/c --parallel 2 --target tractor-sanitized-cruise_soak
	cd build/c && ctest --verbose --parallel 2 --no-tests=error -C long -R ^long-

mutants: run-tools $(VENV)/.installed-dev
	$(BIN)/python scripts/mutants.py

slow-tests: test-tools $(VENV)/.installed-dev
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -m '$(SLOW)' -raP $(PYTEST_ARGS)

windows-tests: wine-tools $(VENV)/.installed-dev
	$(BIN)/python -m pytest -rP tests/windows/under_wine.py

wheel: run-tools $(VENV)/.installed-dev
	$(BIN)/python -m build

clean:
	rm -rf build dist

run-tools test-tools wine-tools: %-tools:
	@bash scripts/system_tools.sh $*

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: $(PACKAGING) | $(BIN)/pip
	$(INSTALL) .
	@touch $@

$(VENV)/.installed-dev: $(PACKAGING) | $(BIN)/pip
	$(INSTALL) '.[dev]'
	@touch $@ $(VENV)/.installed
