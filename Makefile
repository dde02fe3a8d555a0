PYTHON ?= python3
VENV ?= .venv
RELEASE ?= dffcbf3
BIN := $(VENV)/bin
# The tests start hundreds of processes, each of which would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint pytest docs bench-env release-env

demo: $(VENV)/.run
	$(BIN)/meikan demo

test: $(VENV)/.dev
	$(MAKE) --jobs=2 --no-print-directory lint pytest

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

pytest: $(VENV)/.dev
	$(BIN)/pytest -n 2 --dist worksteal

docs: $(VENV)/.dev
	$(BIN)/python docs/generate.py

bench-env: $(VENV)/.bench

# The release that the benchmarks compare with: export MEIKAN_RELEASE=.venv-release
release-env:
	$(PYTHON) -m venv .venv-release
	git archive --prefix=source/ $(RELEASE) | tar -x -C .venv-release
	.venv-release/bin/pip install --quiet "./.venv-release/source[mpich]"

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[mpich]"
	touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[mpich,$*]"
	touch $@
