# Each target makes the environment that it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin
# A strict editable install links each file, so it is renewed when a source folder gains or loses one.
SOURCES := pyproject.toml $(shell find app configs engine problem -type d -not -name __pycache__)
INSTALL := $(BIN)/python -m pip install --quiet --config-settings editable_mode=strict --editable
# The tests start Python hundreds of times, and each start would compile the source anew.
unexport PYTHONDONTWRITEBYTECODE

PYTEST := PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python -m pytest --numprocesses=2 --dist=loadfile --no-loadscope-reorder

.PHONY: demo test test-slow test-bounds lint docs benchmark clean

demo: .venv/installed
	$(BIN)/slitfront solve configs/plastic-rolls.json --out runs/demo --time-limit 20 --force

test: .venv/installed-test
	$(PYTEST) -m "not (slow or long)" $(ARGS)

# Real Ray, a real server and browser, the tutorials, damaged files, and the longest searches and comparisons.
test-slow: .venv/installed-test
	$(PYTEST) -m "slow or long" $(ARGS)

# The kernels check no index, so their tests run once more on kernels that are compiled to do so.
test-bounds: .venv/installed-test
	NUMBA_BOUNDSCHECK=1 $(PYTEST) -m "not slow" tests/engine --ignore=tests/engine/workers $(ARGS)

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p slitfront

# Any warning fails it, and a broken link is one. Open site/README.html afterwards.
docs: .venv/installed-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . site

# make benchmark NAME=patterns DATA=path/to/data
benchmark: .venv/installed-benchmark
	$(BIN)/python -m benchmarks.$(NAME) $(DATA) $(ARGS)

clean:
	rm -rf .venv build dist site *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: $(SOURCES) | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/installed-%: $(SOURCES) | $(BIN)/python
	$(INSTALL) '.[$*]'
	touch $@ .venv/installed
