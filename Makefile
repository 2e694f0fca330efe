PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench pictures clean

demo: .venv/installed
	$(BIN)/funtal-tui examples/jit.ft

test: .venv/installed
	$(BIN)/pytest -q -n auto --maxprocesses 4

lint: .venv/installed
	$(BIN)/python -m pip install -q -e '.[lint]'
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed
	$(BIN)/python -W "ignore:DSA is deprecated" -m tests.bench $(ONLY)

pictures: .venv/installed
	$(BIN)/python docs/pictures/make.py

clean:
	rm -rf .venv

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "FunTAL needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q -e '.[equiv,share,test]'
	touch $@
