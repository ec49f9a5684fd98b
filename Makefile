PYTHON ?= python3
BIN := .venv/bin
# Installs into the environment $(1): with pip, or with the faster uv if UV names it.
install = $(if $(UV),$(UV) pip install -q -p $(1),$(1)/bin/python -m pip install -q)
QUICK := tests/inputs/test_paper_formats.py tests/networks tests/growth/test_hierarchy.py tests/topics/test_parts.py \
	tests/topics/test_on_demand.py tests/describing tests/result tests/outputs/test_exports.py \
	tests/baselines/test_covers.py tests/pipeline/test_options.py tests/support/test_tasks.py \
	tests/cli/test_overwriting.py tests/released/test_python*.py tests/released/test_stored*.py
ON_OLDEST := tests/pipeline/test_run.py tests/released/test_stored*.py tests/describing/test_labels.py \
	tests/inputs/test_link_formats.py tests/outputs/test_csv_output.py

.PHONY: demo quick test test-oldest lint bench gpu wine wheels

demo: .venv/base
	$(BIN)/monc demo

test: .venv/test browser
	$(BIN)/python -m pytest -n 2 --dist worksteal

# Some tests of every package. They take under a minute once the kernels are compiled.
quick: .venv/test
	$(BIN)/python -m pytest -q -n 2 -k 'not emulated' $(QUICK)

# A part of the suite, on the oldest libraries that pyproject.toml allows. Less optimising saves compile time.
test-oldest: .venv-oldest/ready
	NUMBA_OPT=1 NUMBA_CACHE_DIR=.venv-oldest/kernels .venv-oldest/bin/python -m pytest -q -k 'not emulated' $(ON_OLDEST)

lint: .venv/test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/biome ci --error-on-warnings
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

bench: .venv/test
	$(BIN)/python bench/speed.py

# Every check that needs a real card. It installs nothing, and takes eight minutes at most.
gpu:
	$(PYTHON) .ci/gpu.py $(GPU_OPTIONS)

# Windows' Python under Wine. It takes about six minutes, and is no part of CI.
wine: .venv/test
	.ci/wine

wheels: .venv/test
	$(BIN)/python .ci/wheels.py

.venv/base: pyproject.toml
	$(PYTHON) -m venv .venv
	$(call install,.venv) -e .
	touch $@

.venv/test: .venv/base
	$(call install,.venv) -e '.[test,emulator]'
	touch $@

.venv-oldest/ready: pyproject.toml .ci/oldest.py
	$(PYTHON) -m venv --clear .venv-oldest
	$(PYTHON) .ci/oldest.py > .venv-oldest/pins.txt
	$(call install,.venv-oldest) -c .venv-oldest/pins.txt -e . pytest networkx xlwt
	touch $@

# The report's tests need a browser, and the emulator g++.
.PHONY: browser
browser: .venv/test
	@if command -v g++ >/dev/null && { command -v chromium || command -v chromium-browser || command -v google-chrome; } >/dev/null; then :; \
	elif [ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null; then apt-get update -qq && apt-get install -y -qq --no-install-recommends chromium g++; \
	else $(BIN)/playwright install chromium; fi
