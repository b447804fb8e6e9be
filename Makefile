PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo edit test lint docs floors
.PRECIOUS: .venv/has-%

demo: .venv/has-core
	$(BIN)/signature check examples/opinions.csv || test $$? = 1
	mkdir -p build
	$(BIN)/signature nearest examples/opinions.csv --family elliptical --objective absolute --step 0.05 -o build/repaired.xlsx
	$(BIN)/signature aggregate build/repaired.xlsx --margins examples/margins.csv --seed 1 --bounds

# It works on a copy, so that the example stays as it is.
edit: .venv/has-edit
	mkdir -p build
	test -e build/opinions.csv || sed 1d examples/opinions.csv > build/opinions.csv
	$(BIN)/signature edit build/opinions.csv --margins examples/margins.csv

test: .venv/has-test .venv/has-cdd
	$(BIN)/python -m pytest -q --numprocesses 2

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/has-docs
	$(BIN)/sphinx-build --fail-on-warning --fresh-env --quiet docs build/site

# The tests on the lowest declared versions, and without cdd.
floors:
	$(PYTHON) -m venv build/floors
	sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\(.*\)",/\1==\2/p' pyproject.toml > build/floors/pins.txt
	build/floors/bin/python -m pip install --quiet --constraint build/floors/pins.txt --editable ".[test]"
	build/floors/bin/python -m pytest -q --numprocesses 2 --ignore tests/test_notebooks.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# One marker per extra, so that pip runs again only when the dependencies change.
.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
