PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
READY := .venv/.ready
BENCH := build/bench
BENCH_BIN := $(BENCH)/$(notdir $(BIN))

.PHONY: setup demo serve test lint bench lock

setup: $(READY)

$(READY): requirements.lock pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

demo: $(READY)
	$(BIN)/railrams demo --output build/demo-report.html

serve: $(READY)
	$(BIN)/railrams serve

# Compiling first spares each process that a test starts from doing so. tests/conftest.py orders the files.
test: $(READY)
	$(BIN)/python -m compileall -q src
	$(BIN)/python -m pytest --numprocesses auto --dist loadfile --no-loadscope-reorder $(if $(THOROUGH),--thorough)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BENCH)/.ready: requirements.lock benchmarks/requirements.txt pyproject.toml
	$(PYTHON) -m venv $(BENCH)
	$(BENCH_BIN)/python -m pip install --quiet --requirement requirements.lock --requirement benchmarks/requirements.txt
	$(BENCH_BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

# `make bench ONLY="weibull start_up"` runs some of them.
bench: $(BENCH)/.ready
	$(BENCH_BIN)/python benchmarks/run.py $(ONLY)

# Needs uv. Writes versions only, for every platform.
lock:
	uv pip compile pyproject.toml --extra dev --extra postgres --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.lock
