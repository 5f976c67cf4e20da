# Each target does its own set-up. Choose the interpreter with `make setup PYTHON=/path/to/python`.
PYTHON ?= python3 python3.13 python3.12 python3.11
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: setup demo run test lint bench
.DELETE_ON_ERROR:

setup: $(INSTALLED)

demo: setup
	$(BIN)/quake-monitor demo --plot demo.png

run: setup
	$(BIN)/quake-monitor run -c config.yaml

test: setup
	@sh .ci/fetch-influxd || { echo "No influxd: the tests that need it cannot run." >&2; [ "$$CI" != true ]; }
	$(BIN)/pytest -n 2 --dist worksteal

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: setup
	$(BIN)/python -m benchmarks

$(INSTALLED): pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --disable-pip-version-check --quiet --editable '.[dev]'
	@touch $@

$(BIN)/pip:
	@for python in $(PYTHON); do \
		"$$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || continue; \
		echo "Building .venv with $$python; the first install takes a minute or two." >&2; \
		"$$python" -m venv .venv && exit 0; \
		echo "Could not build .venv. On Debian and Ubuntu, install python3-venv." >&2; exit 1; \
	done; \
	echo "quake-monitor needs Python 3.11 or newer (tried: $(PYTHON))." >&2; \
	echo "Install one, or name it: make setup PYTHON=/path/to/python" >&2; exit 1
