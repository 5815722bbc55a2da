PYTHON ?= python3
BIN := .venv/bin
# `make run` starts sooner if Python writes bytecode only for what it imports. The other targets write it all.
unexport PYTHONDONTWRITEBYTECODE
BYTECODE := $(BIN)/python -m compileall -qq -j 0 .venv/lib >/dev/null 2>&1 || true
INSTALL := $(BIN)/python -m pip install --no-compile --quiet --disable-pip-version-check --constraint constraints.txt
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile
BROWSER_PACKAGES := chromium chromium-driver fonts-dejavu-core

.PHONY: run install browser test quick coverage charts lint format

# Flags for `stagewise serve` go in ARGS, as in: make run ARGS="--port 9000"
run: .venv/installed
	exec $(BIN)/stagewise serve $(ARGS)

install: .venv/installed
	@$(BYTECODE)
	$(BIN)/stagewise warmup

# Flags for pytest go in ARGS.
test: lint install browser
	$(PYTEST) $(ARGS)

quick: lint install
	$(PYTEST) -m "not slow" $(ARGS)

# Of the quick tests. For all of them: make browser coverage ARGS="-m ''"
coverage: .venv/installed-dev install
	$(PYTEST) -m "not slow" --cov --cov-report term --cov-report html $(ARGS)

# The charts in the docs. One thread and counted work give the same schedules each time.
charts: .venv/installed
	for name in $(basename $(notdir $(wildcard docs/charts/*.svg))); do \
		$(BIN)/stagewise solve examples/$$name.json --threads 1 --options '{"work_limit": 5000000}' \
			--output docs/charts/$$name.svg || exit; \
	done

# The web page is tested in Chromium.
browser:
	@if command -v chromedriver >/dev/null && { command -v chromium || command -v chromium-browser; } >/dev/null; then :; \
	elif [ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null; then \
		apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $(BROWSER_PACKAGES); \
	else \
		echo "The tests need Chromium and its driver. On Debian: sudo apt-get install $(BROWSER_PACKAGES)" >&2; exit 1; \
	fi

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

format: .venv/installed-dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into .venv"
	$(INSTALL) --editable .
	@touch $@

.venv/installed-dev: .venv/installed
	$(INSTALL) --editable '.[dev,bench]'
	@$(BYTECODE)
	@touch $@
