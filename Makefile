PYTHON ?= python3
BIN := .venv/bin
APP := .venv/.app-installed
TOOLS := .venv/.tools-installed

.PHONY: run test test-quick lint benchmark benchmark-full

run: $(APP)
	$(BIN)/reachplan app

# Compiling first, to kernels and to bytecode, keeps each test process from doing it for itself.
# Three processes keep two cores busy while one of them waits for a page or a child.
test test-quick: $(TOOLS)
	$(BIN)/python -c "from reachplan.solve.warmup import compile_all_kernels; compile_all_kernels()"
	$(BIN)/python -m compileall -q core
	$(BIN)/python -m pytest $(TESTS) --dist loadfile --no-loadscope-reorder

test: TESTS := --numprocesses 3
test-quick: TESTS := --numprocesses 2 -m "not slow and not browser"

lint: $(TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(TOOLS)
	$(BIN)/python -m benchmarks --quick

benchmark-full: $(TOOLS)
	$(BIN)/python -m pip install --constraint requirements.txt --editable ".[benchmarks]"
	$(BIN)/python -m benchmarks

$(APP): requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --requirement requirements.txt --editable .
	touch $@

$(TOOLS): $(APP) tests/requirements.txt
	$(BIN)/python -m pip install --requirement tests/requirements.txt
	touch $@
