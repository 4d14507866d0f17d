PYTHON ?= python3
BIN := .venv/bin
SOURCE := crb_portal core registry metering settlement switching compliance ilp
# Where Python keeps no bytecode of its own accord, each command would compile the source anew.
COMPILE := $(BIN)/python -m compileall -q $(SOURCE)
# On every core, and without the libraries' own tests, which pip would compile too.
COMPILE_LIBRARIES := $(BIN)/python -m compileall -qq -j0 -x '/tests/' .venv/lib || true
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadgroup --no-loadscope-reorder

.PHONY: demo install check test lint benchmark pictures compiled lock

demo: .venv/.installed
	@exec $(BIN)/crb demo $(if $(PORT),--port $(PORT))

install: .venv/.installed

# Every rule, and the way from a file to published quantities.
QUICK := tests/core tests/registry tests/metering tests/settlement
QUICK += tests/switching/rules tests/compliance/rules tests/ilp/rules

check: .venv/.dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(PYTEST) -q -m "not slow" $(QUICK)

test: compiled
	$(PYTEST) $(ARGS)

lint: .venv/.dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	home=$$(mktemp -d) && CRB_HOME=$$home $(BIN)/crb makemigrations --check --dry-run; \
		status=$$?; rm -rf "$$home"; exit $$status

benchmark: compiled
	$(BIN)/python -m benchmarks.real_month $(ARGS)

# Needs Chromium.
pictures: compiled
	$(BIN)/python -m tests.browser.pictures

compiled: .venv/.dev-installed
	$(COMPILE)

# Needs uv on the PATH.
lock:
	uv pip compile -q --universal --python-version 3.11 --no-header pyproject.toml -o requirements.lock
	uv pip compile -q --universal --python-version 3.11 --no-header pyproject.toml --extra dev \
		-c requirements.lock -o requirements-dev.lock

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "The portal needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.installed: requirements.lock pyproject.toml | $(BIN)/pip
	@echo "Installing the portal into .venv, which takes a minute or two the first time."
	$(BIN)/pip install -q --no-compile -r requirements.lock
	$(COMPILE_LIBRARIES)
	$(BIN)/pip install -q --no-deps -e .
	$(COMPILE)
	@touch $@

.venv/.dev-installed: requirements-dev.lock .venv/.installed
	$(BIN)/pip install -q --no-compile -r requirements-dev.lock
	$(COMPILE_LIBRARIES)
	@touch $@
