# Every target sets up .venv by itself, given only Python 3.11+ and make.
# On Windows, run it from a POSIX shell such as Git Bash.
ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := .venv/Scripts
else
PYTHON ?= python3
BIN := .venv/bin
endif
# Python compiles the few modules that get used, and keeps them. pip would compile all, on one core.
unexport PYTHONDONTWRITEBYTECODE
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check -c constraints.txt -e

.PHONY: demo test test-install quick lint browser kernel neo4j bench-setup

demo: .venv/.sandbox
	$(BIN)/lfm-neo4j demo $(FILE)

# Each of the WORKERS has a Neo4j of its own. 0 runs the tests in one process.
WORKERS ?= 2
test: browser kernel neo4j
	$(BIN)/python -m pytest -n $(WORKERS) --dist worksteal $(ARGS)

# Installs a wheel, a git URL and the image's steps into empty environments. Only packaging can break these.
test-install: kernel neo4j
	$(BIN)/python -m pytest -n $(WORKERS) --dist worksteal -m "install and not slow" $(ARGS)

# The tests that need no database, no browser and no download.
quick: kernel
	$(BIN)/python -m pytest -n $(WORKERS) --dist worksteal -m "quick and not slow" $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench-setup: .venv/.bench

kernel: .venv/.dev
	$(BIN)/python -c "import lfm_core; lfm_core.compile_kernel()"

neo4j: .venv/.dev
	$(BIN)/python -c "import sys; from lfm_neo4j.sandbox.launch import fetch; fetch(*sys.argv[1:])" $(LFM_TEST_NEO4J)

# The report is tested in Chromium: the one on PATH, else Debian's (as root), else Playwright's own.
browser: .venv/.dev
	@command -v chromium >/dev/null || command -v chromium-browser >/dev/null \
	|| { [ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null && apt-get update -qq \
	     && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium >/dev/null; } \
	|| $(BIN)/playwright install chromium

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/.sandbox: EXTRAS = sandbox
.venv/.dev: EXTRAS = sandbox,cluster,notebook,dev
.venv/.bench: EXTRAS = sandbox,cluster,frames,bench
.venv/.sandbox .venv/.dev .venv/.bench: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(INSTALL) ".[$(EXTRAS)]"
	@touch $@
