# Every target sets up what it needs in .venv. Only Python 3.11 to 3.14 and make are required.
PYTHON ?= python3
VENV ?= .venv
# The contract of each release; the first is that of 1.0.
BASELINES := .ci/v1-baseline.binpb $(wildcard .ci/v1.*-baseline.binpb)
BIN := $(VENV)/bin
CONSTRAINTS := constraints.txt
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint $(CONSTRAINTS) --editable
WEB := clients/web
NPM := PATH="$(abspath $(BIN)):$$PATH" npm --prefix $(WEB) --silent
LOWEST := .venv-lowest
CHECK_PYTHON := $(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and \
	"hallplan needs Python 3.11 to 3.14 (OR-Tools has no wheel for 3.15). Name one, as in: make PYTHON=python3.14")'

.DELETE_ON_ERROR:
.PHONY: help demo test test-quick test-lowest benchmarks lint web lint-web lint-platforms generate baseline constraints check-install

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1|/p' Makefile | awk -F'|' '{ printf "make %-14s %s\n", $$1, $$2 }'

demo: $(VENV)/.runtime ## Optimise the KF valve workshop, and leave a drawing and a report in out/demo
	@PATH="$(abspath $(BIN)):$$PATH" sh scripts/demo.sh out/demo

test: $(VENV)/.dev ## Run the tests in two processes; ARGS goes to pytest, and -n0 there gives one process
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal $(ARGS)

test-quick: ## Run all but the slow tests, and only the first seeds of each
	$(MAKE) test ARGS="--quick $(ARGS)"

test-lowest: $(LOWEST).txt ## Run the tests on the lowest allowed version of each dependency, in .venv-lowest
	$(MAKE) test VENV=$(LOWEST) CONSTRAINTS=$(LOWEST).txt

benchmarks: $(VENV)/.dev ## Run a short version of each benchmark; some need DATA=folder or CHECKER=script
	$(BIN)/python -m benchmarks.short $(DATA) $(if $(CHECKER),--checker $(CHECKER))

lint: $(VENV)/.dev ## Check style, types, imports, the contract and the generated code
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/buf lint
	for baseline in $(BASELINES); do $(BIN)/buf breaking --against $$baseline || exit 1; done
	$(BIN)/python scripts/generate.py --check

web: $(VENV)/.dev $(WEB)/node_modules/.installed ## Build the scripts of the studio and the report; needs Node
	$(NPM) run build

lint-web: $(VENV)/.dev $(WEB)/node_modules/.installed ## Check their style and types, and that what is built is current
	$(NPM) run lint

lint-platforms: $(VENV)/.dev ## Check the types as they are on Windows and macOS
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/mypy --platform darwin --cache-dir .mypy_cache/darwin

generate: $(VENV)/.dev ## Generate the Python code and the OpenAPI file for the .proto files
	$(BIN)/python scripts/generate.py

baseline: $(VENV)/.dev ## Record this release's contract, which later changes must not break
	@file=.ci/v$$(sed -n 's/^version = "\([0-9]*\.[0-9]*\).*/\1/p' pyproject.toml)-baseline.binpb; \
	if [ -e $$file ]; then echo "$$file is released, and stays as it is. Raise the version first." >&2; exit 1; fi; \
	$(BIN)/buf build --exclude-source-info --output $$file

constraints: $(VENV)/.dev ## Pin the versions that are installed in .venv
	$(BIN)/python -m pip list --format=freeze --exclude-editable --exclude pip --exclude setuptools > constraints.txt

check-install: $(VENV)/.dev ## Run the demo outside the checkout, from a wheel and from git
	sh scripts/check_install.sh "$(abspath $(BIN))/python"

$(BIN)/python:
	@$(CHECK_PYTHON)
	$(PYTHON) -m venv $(VENV)

$(WEB)/node_modules/.installed: $(WEB)/package-lock.json
	npm ci --prefix $(WEB) --ignore-scripts --no-audit --no-fund
	@touch $@

$(LOWEST).txt: pyproject.toml scripts/lowest_versions.py
	@$(CHECK_PYTHON)
	$(PYTHON) scripts/lowest_versions.py > $@

$(VENV)/.runtime: pyproject.toml $(CONSTRAINTS) | $(BIN)/python
	$(INSTALL) .
	@touch $@

$(VENV)/.dev: pyproject.toml $(CONSTRAINTS) | $(BIN)/python
	$(INSTALL) '.[dev]'
	@touch $@ $(VENV)/.runtime
