PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint notebooks api benchmarks

demo: .venv/installed
	$(BIN)/symrel analyze bridge --p 0.9

# Many tests start the command, and each start would compile the package anew where Python writes no bytecode.
test: lint
	$(BIN)/python -m compileall -q symrel
	$(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

notebooks: .venv/installed
	$(BIN)/python notebooks/rebuild.py

api: .venv/installed
	$(BIN)/python docs/api.py

benchmarks: .venv/installed
	$(BIN)/pip install -q -e ".[benchmarks]"
	$(BIN)/python -m benchmarks

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e ".[dev]"
	touch $@
