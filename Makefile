PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := -m pip install --quiet --constraint constraints.txt
# The package's dependencies, less torch, which only training, GPUs and the paper's model need.
LIGHT_DEPENDENCIES := -c "import tomllib; project = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
	print(*(each for each in project['dependencies'] if not each.startswith('torch')), sep='\n')"

.PHONY: demo test lint

demo: $(VENV)/installed
	$(BIN)/livechords demo

test: $(VENV)/installed-test $(VENV)/wheel/installed
	LIVECHORDS_WHEEL=$(abspath $(VENV))/wheel $(BIN)/python -m pytest --numprocesses 2 --dist loadfile

lint: $(VENV)/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/light.txt: pyproject.toml | $(BIN)/python
	$(BIN)/python $(LIGHT_DEPENDENCIES) > $@

$(VENV)/installed: $(VENV)/light.txt constraints.txt
	$(BIN)/python $(PIP) --requirement $<
	$(BIN)/python $(PIP) --no-deps --editable .
	touch $@

$(VENV)/installed-test: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python $(PIP) --editable ".[test]"
	touch $@

# A second environment, with a built wheel and no torch, for tests/test_wheel.py.
$(VENV)/wheel/installed: $(VENV)/light.txt constraints.txt $(shell find livechords models configs -type f ! -name '*.pyc')
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python $(PIP) --requirement $<
	$(@D)/bin/python $(PIP) --no-deps --force-reinstall .
	touch $@

include models.mk
