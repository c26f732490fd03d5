PYTHON ?= python3
BIN := .venv/bin
# tests/conftest.py would otherwise compile for less.
OPTIMISED := JAX_DISABLE_MOST_OPTIMIZATIONS=0

.PHONY: run test test-slow test-ci test-lowest lint examples docs figures wheel calibration validation benchmark install

run: install
	$(BIN)/hpdry run bulbs --out out/bulbs

test: install
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow and not example"

test-slow: install
	$(OPTIMISED) $(BIN)/pytest -n 2 --dist worksteal -m slow

test-ci: install
	$(OPTIMISED) $(BIN)/pytest -n 2 --dist worksteal -m "slow and not long"

test-lowest:
	PYTHON=$(PYTHON) bash .ci/lowest

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

examples: install
	$(OPTIMISED) $(BIN)/pytest -n 2 --dist worksteal -m example
	HPDRY_CACHE_DIR=$${HPDRY_CACHE_DIR:-$(CURDIR)/.test_cache} $(BIN)/jupyter execute notebooks/*.ipynb

docs: install
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

figures: install
	$(BIN)/python docs/figures.py

wheel: install
	bash .ci/wheel

validation: install
	$(BIN)/python -m validation $(if $(DATA),--data $(DATA))

calibration: install
	$(BIN)/python -m calibration $(if $(DATA),--data $(DATA))

benchmark: install
	$(BIN)/python -m benchmarks

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[dev]"
	touch $@
