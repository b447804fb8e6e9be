PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint

demo: .venv/has-test
	$(BIN)/signature bounds examples/crypto.csv
	$(BIN)/signature complete examples/crypto.csv

test: .venv/has-test
	$(BIN)/python -m pytest -q --numprocesses 2

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

# One marker per extra, so that pip runs again only when the dependencies change.
.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
