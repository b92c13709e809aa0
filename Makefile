# Every target sets up what it needs in .venv. Only Python 3.11+ and make are assumed.
#   make run    open the dashboard     (make run ARGS="ring.toml --port 8000")
#   make test   run the tests          (make test ARGS="-k reserve")
#   make test-lowest  run a short set on the lowest declared versions, which need Python 3.11
#   make lint   check style, types and the direction of imports
#   make bench  run the benchmarks
#   make published  compute the tables of docs/published.md again

VENV ?= .venv
BIN := $(VENV)/bin
PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$python && break; done)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
LOWEST := .venv-lowest
# At least one test that leans on each dependency.
SHORT_SET := $(addprefix tests/,\
	browser/test_page_exports.py::test_a_web_page_works_offline_and_shows_names_as_typed \
	browser/test_page_exports.py::test_the_preview_follows_the_authors_words_and_panels \
	browser/test_page_views.py::test_the_first_screen_shows_example_1_solved_without_scrolling \
	browser/test_page_touching.py::test_a_zoom_gets_its_own_ticks_outlasts_a_change_and_is_reset \
	browser/test_page_keeping.py::test_a_reload_keeps_the_score_and_the_uploaded_file \
	core/solvers/test_reference.py core/data/test_bid_files.py core/inference/test_bounds_brute_force.py \
	core/model/test_scenario.py core/studies/test_sweep.py dashboard/cli/test_command.py \
	dashboard/export/test_export.py dashboard/figures/test_live_figure.py promises \
	dashboard/classroom/test_class_connection.py \
	browser/test_live_class.py::test_the_lobby_shows_the_way_in_and_names_as_text_but_not_the_key)

.PHONY: run test test-lowest lint bench published chromium clean

run: $(VENV)/.installed
	$(BIN)/bidscope serve $(ARGS)

# One process drives the browser while the other runs the rest. ARGS="-n 0" runs everything in one.
test: chromium
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist loadgroup $(ARGS)

test-lowest: $(LOWEST)/.installed
	@$(LOWEST)/bin/python tests/install_chromium.py
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(LOWEST)/bin/python -m pytest -n 2 --dist loadgroup $(or $(ARGS),$(SHORT_SET))

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: chromium
	@for script in $$(grep -l '^if __name__ == "__main__"' benchmarks/*.py); do \
		echo "== $$script"; $(BIN)/python $$script || exit 1; done

published: $(VENV)/.installed
	PYTHONPATH=docs $(BIN)/python -m published

chromium: $(VENV)/.installed-dev
	@$(BIN)/python tests/install_chromium.py

clean:
	rm -rf $(VENV) $(LOWEST) .pythons build dist .mypy_cache .ruff_cache .pytest_cache .hypothesis .import_linter_cache

# pip is the mark of a finished environment: a failed attempt leaves the interpreter behind, but not pip.
$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "Bidscope needs Python 3.11 or later. Install it, or run: make PYTHON=/path/to/python" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	@echo "Installing Bidscope in $(VENV). The first time takes a minute or two."
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	@echo "Installing Bidscope and its development tools in $(VENV). The first time takes a minute or two."
	$(INSTALL) --editable '.[dev]'
	@touch $@ $(VENV)/.installed

$(LOWEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check --editable . \
		$$($(PYTHON) tests/lowest_versions.py) hypothesis playwright pypdf pytest pytest-xdist
	@touch $@
