# The first Python of 3.12 or later. Override it with `make PYTHON=...`.
PYTHON ?= $(shell for python in python3.12 python3.13 python3; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null && echo $$python && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --no-compile --constraint constraints.txt --editable

.PHONY: demo test lint install docs

demo: install
	$(BIN)/pilefx run pilefx/examples/monopile.toml

test: .venv/dev-installed
	$(BIN)/pytest -q -n 2 --dist loadfile

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/dev-installed
	$(BIN)/python docs/make_reference.py
	$(BIN)/python docs/make_verification.py

install: .venv/installed

$(BIN)/python:
	@test -n "$(PYTHON)" || { echo "The 3D solver's wheel needs Python 3.12 or later." >&2; exit 1; }
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	bash .ci/system-packages
	$(INSTALL) '.[3d]'
	touch $@

.venv/dev-installed: .venv/installed
	bash .ci/system-packages test
	$(INSTALL) '.[3d,dev]'
	touch $@
