PYTHON ?= python3
BIN := .venv/bin
# Python compiles a module when it is first used, and most of those installed never are.
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile

# The tests start Python many times, and each start would compile the package anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run quick test bench browser

run: .venv/run.stamp
	$(BIN)/metapop-dash serve

# The tests' own dense algebra would otherwise spin on the cores of the other test processes.
quick: .venv/test.stamp
	METAPOP_DASH_CACHE_DIR=.pytest_cache/metapop $(BIN)/metapop-dash compile
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal -m "not slow" --ignore tests/browser

test:
	@$(MAKE) --no-print-directory -j2 .venv/test.stamp browser
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	METAPOP_DASH_CACHE_DIR=.pytest_cache/metapop $(BIN)/metapop-dash compile & $(BIN)/mypy && wait $$!
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

bench: .venv/bench.stamp browser
	$(BIN)/python benchmarks/run.py

browser:
	@sh tests/install_browser.sh

.venv/run.stamp: requirements.txt pyproject.toml
	@$(PYTHON) tests/check_python.py
	$(PYTHON) -m venv .venv
	$(INSTALL) -r requirements.txt -e .
	@touch $@

.venv/test.stamp: .venv/run.stamp tests/requirements.txt requirements-postgres.txt
	$(INSTALL) -r tests/requirements.txt
	@touch $@

.venv/bench.stamp: .venv/test.stamp benchmarks/requirements.txt
	$(INSTALL) -r benchmarks/requirements.txt
	@touch $@
