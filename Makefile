# Each target makes the environment it needs, from the versions pinned in constraints.txt.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := -m pip install --quiet --disable-pip-version-check -c constraints.txt -e

.PHONY: table1 test test-slow lint test-wheel test-slurm test-openems bench validate rulegraph reference

table1: .venv/.run
	$(BIN)/fpcpipe run table1

test: .venv/.dev
	$(BIN)/pytest -q -n auto --dist worksteal -m "not slow"

test-slow: .venv/.dev
	$(BIN)/pytest -q -n auto --dist worksteal -m slow

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow

test-wheel: .venv/.dev
	bash tests/wheel.sh $(BIN)/python

test-slurm:
	bash tests/slurm/run.sh

test-openems: .venv/.dev
	bash tests/openems/run.sh $(BIN)/python

bench: .venv-bench/.ready
	.venv-bench/bin/python -m benchmarks $(ROWS)

validate: .venv/.run
	$(BIN)/python -m benchmarks.validation $(DATA)

rulegraph: .venv/.dev
	$(BIN)/python -m tests.pipeline.rulegraph | tred | dot -Tsvg -Grankdir=LR >docs/images/rules.svg

# Rewrites the committed baseline: only for a change that is meant to move Table I.
reference: .venv/.run
	$(BIN)/fpcpipe run table1 --solver mom
	mkdir -p results/reference/table1
	cp results/table1/table.csv results/table1/manifest.json results/reference/table1/

.venv/.run: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python $(INSTALL) .
	touch $@

.venv/.dev: .venv/.run
	$(BIN)/python $(INSTALL) ".[dev,hfss]"
	touch $@

.venv-bench/.ready: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python $(INSTALL) ".[bench]"
	touch $@
