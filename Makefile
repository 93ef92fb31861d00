# Each target first makes .venv from constraints.txt or, where those versions have no wheels (Intel Macs, a new Python),
# from the ranges in pyproject.toml. It needs Python 3.11 or later: make PYTHON=python3.12 book

ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := .venv/Scripts
else
PYTHON ?= python3
BIN := .venv/bin
endif
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: book test test-slow references released shipped lint bench

book: .venv/installed
	$(BIN)/ppalib book

test: .venv/installed
	$(BIN)/python -m pytest -n 2 -m "not slow"

test-slow: .venv/installed
	$(BIN)/python -m pytest -n 2 -m slow

# make references CHAPTERS="pricing market" refreshes only those.
references: .venv/installed
	$(BIN)/python -m ppalib.book.publish references $(CHAPTERS)

# Runs the notebooks of release 0.1.0 on today's library. A cell fails only if it raises, since results may be corrected.
released: .venv/installed
	rm -rf .released && mkdir .released
	git archive b567a00 tests/notebooks data chapters | tar -x -C .released
	$(BIN)/python -m pytest -n 2 -o addopts= --nbval-lax --nbval-current-env --dist=loadfile .released/tests/notebooks/*.ipynb
	rm -rf .released

# make shipped DATA=DIR rebuilds the fits and statistics that ship, from a folder of observed hours.
shipped: .venv/installed
	$(BIN)/python -m ppalib.book.rebuild $(DATA)

bench: .venv/installed
	$(BIN)/python -m benchmarks

lint: .venv/installed
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(BIN)/python -m mypy ppalib

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c "import sys; sys.exit(None if sys.version_info >= (3, 11) else 'ppalib needs Python 3.11 or later: set PYTHON.')"
	$(PYTHON) -m venv .venv
	$(PIP) --only-binary :all: -c constraints.txt -e ".[dev]" || { \
	  echo "The versions in constraints.txt did not install here, so the ranges in pyproject.toml are used instead."; \
	  echo "The last digits of results may then differ from the references."; \
	  $(PIP) --prefer-binary -e ".[dev]"; }
	@$(BIN)/python -c "open('$@', 'w').close()"
