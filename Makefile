PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: demo test lint test-system package

# The example has faults on purpose, and status 1 says that they were found.
demo: $(VENV)/with-test
	$(BIN)/kicad-impedance audit examples/demo.kicad_pcb || [ $$? -eq 1 ]

test: $(VENV)/with-test
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4

lint: $(VENV)/with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test-system: $(VENV)/with-dev
	$(BIN)/python -m pytest -q -m slow -rsfER

package:
	$(PYTHON) tools/package.py

$(VENV)/with-%: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
