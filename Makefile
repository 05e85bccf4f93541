PYTHON ?= python3
BIN := .venv/bin
JS := .ci/javascript
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: run test quick slow lint picture

run: .venv/installed
	$(BIN)/qittls $(ARGS)

test: .venv/installed-dev
	$(PYTEST) -m 'not slow' $(ARGS)

quick: lint
	$(PYTEST) --ignore tests/browser -m 'not slow' $(ARGS)

slow: .venv/installed-dev
	$(PYTEST) -m slow $(ARGS)

picture: .venv/installed-dev
	$(BIN)/python -m tests.record_picture docs/compare.gif

lint: .venv/installed-dev $(JS)/node_modules
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(JS)/node_modules/.bin/biome check --config-path $(JS) --error-on-warnings qittls tests/plots/*.mjs
	$(JS)/node_modules/.bin/tsc --project $(JS)

$(JS)/node_modules: $(JS)/package.json
	npm install --prefix $(JS) --no-package-lock --no-audit --no-fund --silent
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.txt | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	$(BIN)/pip install --quiet --only-binary h5py h5py 2>/dev/null || echo 'h5py could not be installed; only MATLAB v7.3 files need it.'
	touch $@

.venv/installed-dev: pyproject.toml requirements.txt | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed
