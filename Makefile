# Each target first makes .venv from constraints.txt. It needs Python 3.11 or later: make PYTHON=python3.12 book

ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := .venv/Scripts
else
PYTHON ?= python3
BIN := .venv/bin
endif

.PHONY: book test references lint bench

book: .venv/installed
	$(BIN)/ppalib book

test: .venv/installed
	$(BIN)/python -m pytest -n 2

# make references CHAPTERS="pricing market" refreshes only those. The deck is named slides.
references: .venv/installed
	$(BIN)/python -m ppalib.publish references $(CHAPTERS)

bench: .venv/installed
	$(BIN)/python -m benchmarks

lint: .venv/installed
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(BIN)/python -m mypy ppalib

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c "import sys; sys.exit(None if sys.version_info >= (3, 11) else 'ppalib needs Python 3.11 or later: set PYTHON.')"
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[dev]"
	@$(BIN)/python -c "open('$@', 'w').close()"
