# Every target sets up what it needs in .venv. Only Python 3.11 or later and make are required.
PYTHON ?= python3
VENV ?= .venv
BASELINE := .ci/v1-baseline.binpb
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable

.PHONY: help demo test lint generate baseline constraints check-install

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1|/p' Makefile | awk -F'|' '{ printf "make %-14s %s\n", $$1, $$2 }'

demo: $(VENV)/.runtime ## Optimise the KF valve workshop, and leave a drawing and a report in out/demo
	@PATH="$(abspath $(BIN)):$$PATH" sh scripts/demo.sh out/demo

test: $(VENV)/.dev ## Run the tests; ARGS goes to pytest
	$(BIN)/python -m pytest $(ARGS)

lint: $(VENV)/.dev ## Check style, types, imports, the contract and the generated code
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/buf lint
	$(BIN)/buf breaking --against $(BASELINE)
	$(BIN)/python scripts/generate.py --check

generate: $(VENV)/.dev ## Generate the Python code for the .proto files
	$(BIN)/python scripts/generate.py

baseline: $(VENV)/.dev ## Record today's contract as the one that later changes must not break
	$(BIN)/buf build --exclude-source-info --output $(BASELINE)

constraints: $(VENV)/.dev ## Pin the versions that are installed in .venv
	$(BIN)/python -m pip list --format=freeze --exclude-editable --exclude pip --exclude setuptools > constraints.txt

check-install: $(VENV)/.dev ## Run the demo outside the checkout, from a wheel and from git
	sh scripts/check_install.sh "$(abspath $(BIN))/python"

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "hallplan needs Python 3.11 or later; set PYTHON")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	@touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[dev]'
	@touch $@ $(VENV)/.runtime
