PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# Python compiles the tests' libraries as it loads them, once, which halves the set-up.
unexport PYTHONDONTWRITEBYTECODE
$(VENV)/.dev $(VENV)/.docs $(VENV)/.contrib: PIP_FLAGS := --no-compile

.PHONY: demo test test-all test-lowest lint bench figures docs hooks clean

demo: $(VENV)/.base
	$(BIN)/slcoe demo --out out/demo

test: $(VENV)/.dev
	$(BIN)/pytest -n auto --maxprocesses 4 -m "not slow"

test-all: $(VENV)/.contrib
	$(BIN)/pytest -n auto --maxprocesses 4 --cov --cov-report=term --cov-report=html

test-lowest: $(VENV)/.dev
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python out/lowest
	$(BIN)/uv pip install --quiet --python out/lowest --resolution lowest-direct --editable ".[dev]"
	out/lowest/bin/pytest -n auto --maxprocesses 4

docs: $(VENV)/.docs
	$(BIN)/python -m slcoe.study.pages docs
	$(BIN)/mkdocs build
	@echo "Open out/manual/index.html"

hooks: $(VENV)/.contrib
	$(BIN)/pre-commit install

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

$(VENV)/.dev $(VENV)/.docs $(VENV)/.contrib $(VENV)/.bench: $(VENV)/.%: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet $(PIP_FLAGS) --editable ".[$*]"
	touch $(VENV)/.base $@
