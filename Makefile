PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := -m pip install --quiet --constraint constraints.txt
DEVICE ?= cuda
GPU_PYTHON_VERSION ?= 3.12

.PHONY: demo test lint lint-pages gpu-check gpu-wheels

demo: $(VENV)/installed
	$(BIN)/livechords demo

test: $(VENV)/installed-test $(VENV)/wheel/installed
	LIVECHORDS_WHEEL=$(abspath $(VENV))/wheel $(BIN)/python -m pytest --numprocesses 2 --dist loadfile

lint: $(VENV)/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# This alone needs Node.
lint-pages: node_modules/.package-lock.json
	npm run --silent lint

node_modules/.package-lock.json: package-lock.json
	npm ci --silent --ignore-scripts

# It downloads nothing. It runs in the environment of `make test` if there is one, and otherwise in $(PYTHON), with
# whatever `make gpu-wheels` has fetched.
gpu-check:
ifneq ($(wildcard $(VENV)/installed-test),)
	$(BIN)/python -m benchmarks.gpu_check --device $(DEVICE)
else
	$(if $(wildcard .wheels/*.whl),$(PYTHON) -m pip install --quiet --no-index --no-deps --upgrade --target .wheels/site .wheels/*.whl)
	PYTHONPATH=$(CURDIR):$(CURDIR)/.wheels/site $(PYTHON) -m benchmarks.gpu_check --device $(DEVICE)
endif

# What a machine that is set up for torch usually lacks.
gpu-wheels:
	rm -rf .wheels
	$(PYTHON) -m pip download --quiet --constraint constraints.txt --dest .wheels --no-deps --only-binary :all: \
		--python-version $(GPU_PYTHON_VERSION) $(foreach glibc,2_28 2_27 2_17,--platform manylinux_$(glibc)_x86_64) \
		cffi decorator ftfy mido mir_eval pycparser soundfile soxr wcwidth

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python $(PIP) --editable .
	touch $@

$(VENV)/installed-test: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python $(PIP) --editable ".[test]"
	touch $@

# A second environment, with a plain install as a musician has it, for tests/test_wheel.py.
$(VENV)/wheel/installed: pyproject.toml constraints.txt $(shell find livechords models configs -type f ! -name '*.pyc')
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python $(PIP) .
	touch $@

include models.mk
