PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# Python compiles the tests' libraries as it loads them, once, which halves the set-up.
unexport PYTHONDONTWRITEBYTECODE
$(VENV)/.dev: PIP_FLAGS := --no-compile

.PHONY: demo test test-all test-lowest lint bench figures docs clean

demo: $(VENV)/.base
	$(BIN)/slcoe demo --out out/demo

test: $(VENV)/.dev
	$(BIN)/pytest -n auto --maxprocesses 4 -m "not slow"

test-all: $(VENV)/.dev
	$(BIN)/pytest -n auto --maxprocesses 4

test-lowest: $(VENV)/.dev
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python out/lowest
	$(BIN)/uv pip install --quiet --python out/lowest --resolution lowest-direct --editable ".[dev]"
	out/lowest/bin/pytest -n auto --maxprocesses 4

docs: $(VENV)/.base
	$(BIN)/slcoe schema > docs/study.schema.json
	$(BIN)/python -X utf8 -c "from slcoe.study.reference import markdown; print(markdown(), end='')" > docs/reference.md

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/.bench
	set -e; for script in benchmarks/[a-z]*.py; do $(BIN)/python $$script; done
	$(BIN)/python benchmarks/_table.py

figures: $(VENV)/.base
	set -e; for script in sims/[a-z]*.py; do $(BIN)/python $$script; done

clean:
	rm -rf $(VENV) out

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet $(PIP_FLAGS) --editable ".[$*]"
	touch $(VENV)/.base $@
