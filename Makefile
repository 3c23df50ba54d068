# Each target first installs what it needs into .venv. It takes only Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
UV_INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --constraint constraints.txt
PIP_INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt

# Without cached bytecode, every start would compile NumPy, SciPy and the rest anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help run test lint kernels bench coverage calibrate paper openapi constraints

help:  ## List these targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-12s %s\n", $$1, $$2 }' Makefile

run: .venv/.runtime  ## Serve on http://127.0.0.1:8000; ARGS="--port 9000" passes options
	$(BIN)/neyman serve $(ARGS)

# A file stays on one worker, with its servers. Reordering would leave the slowest files to the end.
test: kernels .venv-clients/.generator  ## Run the tests on every core; ARGS="-k greeks" picks some
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 \
		--dist loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/.dev  ## Check style, types and the direction of imports
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

kernels: .venv/.dev  ## Compile the kernels now, so that no later process has to
	$(BIN)/python -c "from app.runs.direct import warm_up; warm_up(every_model=True)"

bench: .venv/.dev  ## Measure speed beside the peers, and rewrite docs/benchmarks.md
	$(BIN)/python -m benchmarks $(ARGS)

coverage: .venv/.dev  ## Measure the intervals' coverage, and rewrite docs/coverage.md
	$(BIN)/python -m benchmarks.coverage $(ARGS)

calibrate: coverage

paper: .venv/.dev  ## Rerun the paper's experiments, and rewrite docs/paper.md
	$(BIN)/python -m benchmarks.paper $(ARGS)

openapi: .venv/.runtime  ## Rewrite openapi/openapi.json from the code
	$(BIN)/python -m app.api.schema openapi/openapi.json

constraints: $(BIN)/uv  ## Pin pyproject.toml's dependencies; ARGS=--upgrade moves the pins
	$(BIN)/uv pip compile pyproject.toml --quiet --extra dev --universal --python-version 3.11 \
		--fork-strategy fewest --no-header --no-annotate --output-file constraints.txt $(ARGS)

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(PIP_INSTALL) uv

# uv is many times faster than pip, but knows nothing of a mirror that pip is set up to use.
.venv/.runtime: PROJECT := .
.venv/.dev: PROJECT := .[dev]
.venv/.runtime .venv/.dev: pyproject.toml constraints.txt | $(BIN)/uv
	$(UV_INSTALL) --editable "$(PROJECT)" || $(PIP_INSTALL) --editable "$(PROJECT)"
	touch $@

# The generator of Python clients needs an older Typer than the service does.
.venv-clients/.generator: service_tests/clients/requirements.txt | $(BIN)/uv
	$(PYTHON) -m venv --clear .venv-clients
	$(BIN)/uv pip install --quiet --python .venv-clients/bin/python --requirement $< \
		|| .venv-clients/bin/python -m pip install --quiet --requirement $<
	touch $@
