# `make run` and `make test` need nothing but Python 3.11 or later.
PYTHON ?= python3
REAL_DATA = $(or $(SAMCGE_REAL_DATA),$(wildcard ../shared/data))
BIN := .venv/bin
INSTALLED := .venv/.installed
CLIENTS := .venv/clients
# The test files that start no server and take seconds. Those of their tests that need real data are skipped.
QUICK := tests/engine tests/balance tests/readers tests/test_docs.py tests/pipeline/test_graph.py \
	tests/accounts/test_data_steps.py tests/accounts/test_fuel_supply.py tests/accounts/test_repairs_by_rule.py \
	tests/economy/test_time.py tests/economy/test_new_technology.py

# The tests start dozens of processes. Where this is set, each of them compiles samcge anew, which takes seconds.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run ui dev quick test suite lint format docs bench validation constraints

run: $(INSTALLED)
	$(BIN)/samcge run

ui: $(INSTALLED)
	$(BIN)/samcge ui

dev: $(INSTALLED)
	mkdir -p .samcge/dagster && cp dagster.yaml .samcge/dagster/
	DAGSTER_HOME="$(CURDIR)/.samcge/dagster" PATH="$(CURDIR)/$(BIN):$$PATH" dg dev $(ARGS)

quick: $(INSTALLED)
	SAMCGE_REAL_DATA= $(BIN)/pytest -n 2 --dist loadgroup $(QUICK)

# The linters use one core, so they run beside the tests.
test: $(INSTALLED) $(CLIENTS)/.installed
	$(MAKE) --no-print-directory --jobs 2 lint suite

# Three test processes keep two cores busy, since some tests wait for servers. tests/conftest.py sets their order.
suite: $(INSTALLED) $(CLIENTS)/.installed
	$(BIN)/pytest -n 3 --dist loadgroup --no-loadscope-reorder

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(INSTALLED)
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

# Writes site/index.html. The build runs ruff to lay out signatures, so that must be on the path.
docs: $(INSTALLED)
	$(BIN)/uv pip install --quiet --python .venv --constraint constraints.txt --group docs
	PATH="$(CURDIR)/$(BIN):$$PATH" NO_MKDOCS_2_WARNING=1 mkdocs build

# About a quarter of an hour with the published data. It prints the tables of docs/performance.md, and each aim as met or missed.
bench: $(INSTALLED)
	$(BIN)/uv pip install --quiet --compile-bytecode --python .venv --constraint constraints.txt --editable ".[bench]"
	$(BIN)/python benchmarks/pipeline.py $(if $(REAL_DATA),"$(REAL_DATA)")
	SAMCGE_REAL_DATA="$(REAL_DATA)" $(BIN)/python benchmarks/speed.py
ifneq ($(REAL_DATA),)
	$(BIN)/python benchmarks/against_peer.py "$(REAL_DATA)"
	$(BIN)/python benchmarks/against_release.py "$(REAL_DATA)"
	$(BIN)/python benchmarks/full_icio.py "$(REAL_DATA)/icio/ReadMe_ICIO_small.xlsx"
endif

validation: $(INSTALLED)
	$(BIN)/python benchmarks/validation.py "$(REAL_DATA)" .samcge/validation

# Resolves every package anew, all of Dagster's together.
constraints: $(BIN)/uv
	$(BIN)/uv pip compile --quiet --upgrade --universal --python-version 3.11 --no-header --no-annotate \
		--all-extras --group dev --group docs pyproject.toml --output-file constraints.txt
	$(BIN)/uv pip compile --quiet --upgrade --universal --python-version 3.11 --no-header --no-annotate \
		--group clients --output-file tests/export/clients.txt

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

$(INSTALLED): pyproject.toml constraints.txt | $(BIN)/uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python .venv --constraint constraints.txt \
		--editable ".[celery,gdx,notebook]" --group dev
	touch $@

# pyam and pymrio, which the tests open the exports with.
$(CLIENTS)/.installed: tests/export/clients.txt | $(BIN)/uv
	$(BIN)/uv venv --quiet --allow-existing --python $(BIN)/python $(CLIENTS)
	$(BIN)/uv pip sync --quiet --compile-bytecode --python $(CLIENTS) $<
	touch $@
