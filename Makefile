# `make demo` and `make test` set up .venv by themselves.

PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
EDITORS := $(CURDIR)/build/editors/tools
SAMPLES := $(patsubst %/Makefile,%,$(wildcard samples/*/Makefile))

.PHONY: demo test test-windows test-editors extension screenshot bench papers golden lint clean

demo: .venv/.tables
	@$(MAKE) --no-print-directory -C samples/hello run XASM="$(BIN)/xasm"

test: .venv/.test .venv/.tables
	"$(BIN)/python" -m pytest -n auto -rs $(PYTEST_FLAGS)

# Needs Wine, micromamba and MinGW; docs/internals/development.md says more.
test-windows: .venv/.test
	tests/windows/setup.sh "$(CURDIR)/build/windows" "$(BIN)/python"
	"$(BIN)/python" -m pytest -n auto -rs tests/windows/under_wine.py $(PYTEST_FLAGS)

extension:
	@$(MAKE) --no-print-directory -C editors

# Needs Chromium and micromamba. The screenshots go to build/editors.
test-editors: .venv/.test .venv/.tables
	tests/editors/setup.sh "$(EDITORS)"
	PATH="$(EDITORS)/bin:$$PATH" $(MAKE) --no-print-directory extension
	PATH="$(BIN):$(EDITORS)/bin:$$PATH" "$(BIN)/python" -m pytest -rs tests/editors/in_*.py $(PYTEST_FLAGS)

screenshot: test-editors
	cp build/editors/debugging.png docs/guide/editors.png

golden: .venv/.test
	"$(BIN)/python" -m pytest tests/test_samples.py --renew-golden

# `make bench TOPICS=engines` runs only tests/benchmarks/bench_engines.py.
bench: .venv/.bench .venv/.tables
	@"$(BIN)/python" -m tests.benchmarks $(TOPICS)

# `make papers PAPERS=stoic` runs only tests/papers/paper_stoic.py.
papers: .venv/.test
	@"$(BIN)/python" -m tests.papers $(PAPERS)

# mypy cannot follow the folder mapping of setup.py, so it gets the installed layout as links.
# For each system, it checks that every call that we make exists there.
lint: .venv/.test
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	@mkdir -p build/typing/xasm && cd build/typing/xasm && rm -f * && \
		ln -s ../../../toolchain/* ../../../grammars ../../../targets .
	for system in linux darwin win32; do \
		MYPYPATH=build/typing "$(BIN)/python" -m mypy --strict --platform $$system --cache-dir build/typing/$$system -p xasm || exit; \
	done

clean:
	rm -rf build dist grammars/built .venv/.tables $(SAMPLES:%=%/out)

.venv/.run: pyproject.toml setup.py
	$(PYTHON) -m venv .venv
	"$(BIN)/python" -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/.tables: .venv/.run $(wildcard grammars/*.lark grammars/*/*.lark targets/*/*.isa targets/*/*/*.isa)
	"$(BIN)/python" -m xasm.build.prebuilt
	@touch $@

.venv/.test: .venv/.run
	"$(BIN)/python" -m pip install --quiet --disable-pip-version-check --editable ".[test,lint]"
	@touch $@

.venv/.bench: .venv/.test
	"$(BIN)/python" -m pip install --quiet --disable-pip-version-check --editable ".[bench]"
	@touch $@
