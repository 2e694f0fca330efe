PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest
# Between them, these use all that we ask of each dependency.
SLICE := parser conformance equivalence proofs fix_command compiler app any_terminal editing saving sharing

.PHONY: demo test test-lowest wheels lint bench pictures clean

demo: .venv/installed
	$(BIN)/funtal-tui examples/jit.ft

test: .venv/installed
	$(BIN)/pytest -q -n auto --maxprocesses 4

test-lowest: $(LOWEST)/installed
	$(LOWEST)/bin/pytest -q -n auto --maxprocesses 4 $(SLICE:%=tests/test_%.py)

wheels: .venv/installed
	$(BIN)/python .ci/dependencies.py wheels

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

$(LOWEST)/installed: .venv/installed .ci/dependencies.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(BIN)/python .ci/dependencies.py lowest > $(LOWEST)/versions.txt
	$(LOWEST)/bin/python -m pip install -q -c $(LOWEST)/versions.txt -e '.[equiv,share,test]'
	touch $@
