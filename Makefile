# Every target sets up .venv by itself, given only Python 3.11+ and make.
# On Windows, run it from a POSIX shell such as Git Bash.
ifeq ($(OS),Windows_NT)
PYTHON ?= python
SCRIPTS := Scripts
else
PYTHON ?= python3
SCRIPTS := bin
endif
BIN := .venv/$(SCRIPTS)
# Python compiles the few modules that get used, and keeps them. pip would compile all, on one core.
unexport PYTHONDONTWRITEBYTECODE
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check -c constraints.txt -e

.PHONY: demo test test-install test-integrations quick lint browser kernel neo4j bench-setup integrations-setup

demo: .venv/.sandbox
	$(BIN)/lfm-neo4j demo $(FILE)

# Each of the WORKERS has a Neo4j of its own. 0 runs the tests in one process.
WORKERS ?= 2
test: browser kernel neo4j
	$(BIN)/python -m pytest -n $(WORKERS) --dist worksteal $(ARGS)

# Installs a wheel, a git URL and the image's steps into empty environments. Only packaging can break these.
test-install: kernel neo4j
	$(BIN)/python -m pytest -n $(WORKERS) --dist worksteal -m "install and not slow" $(ARGS)

# The adapters, inside the real GraphRAG packages. Those take 1.4 GB and other versions, so they have their own venv.
INTEGRATIONS := .venv/integrations
TEST_INTEGRATIONS := $(INTEGRATIONS)/$(SCRIPTS)/python -m pytest -m integration --disable-warnings tests/integrations
test-integrations: integrations-setup kernel neo4j
	$(TEST_INTEGRATIONS) $(ARGS)

# The tests that need no database, no browser and no download.
quick: kernel
	$(BIN)/python -m pytest -n $(WORKERS) --dist worksteal -m "quick and not slow" $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench-setup: .venv/.bench

integrations-setup: $(INTEGRATIONS)/.installed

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

# Collecting the tests shows that the packages can be imported, and leaves their bytecode for the real run.
$(INTEGRATIONS)/.installed: pyproject.toml constraints-integrations.txt | .venv/.dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(INTEGRATIONS)
	$(BIN)/uv pip install --quiet --python $(INTEGRATIONS) -c constraints-integrations.txt \
	  -e ".[sandbox,graphrag,neo4j-graphrag]" hypothesis pytest trustme
	$(TEST_INTEGRATIONS) --collect-only -qq
	@touch $@
