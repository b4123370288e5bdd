# `make demo` and `make test` do all their own set-up.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
PYTEST := $(BIN)/python -m pytest -q --numprocesses auto --maxprocesses 4 --dist worksteal
# The oldest driver that Klieg supports: OpenGL 3.3 with no optional extension.
OPENGL_33 := MESA_GL_VERSION_OVERRIDE=3.3 MESA_GLSL_VERSION_OVERRIDE=330 KLIEG_GL_BASELINE=1

SYSTEM_TESTS := tests/engine/core/test_saved_data.py tests/engine/interface/test_input.py

# SHORT=1 runs the part of each of the slow targets that .ci/run has time for.
ifdef SHORT
WINDOWS_TESTS := tests/windows tests/shipping -k "not (test_it_draws or plain_pyinstaller) or showcase"
DRIVER_TESTS := tests/renderer
BUILD_TESTS := tests/shipping -k "not plain_pyinstaller"
FLOOR_TESTS := tests/renderer/test_window.py tests/engine/assets/test_trimesh.py tests/engine/interface/test_hud_text.py
else
WINDOWS_TESTS := tests/windows tests/shipping $(SYSTEM_TESTS)
DRIVER_TESTS := tests
BUILD_TESTS := tests/shipping
FLOOR_TESTS := tests
endif
DRIVERS ?= mesa26 compatibility macos

.PHONY: demo test lint docs benchmark run-packages test-packages
.PHONY: test-windows test-drivers test-build test-floors test-editors test-workflows

demo: $(VENV)/.run
	$(BIN)/klieg demo $(ARGS)

test: $(VENV)/.dev | test-packages
	$(OPENGL_33) $(PYTEST) --render-tests-only
	$(PYTEST)

test-windows: $(VENV)/.dev
	@sh scripts/system-packages.sh wine
	PYTHON=$(abspath $(BIN))/python scripts/test-windows.sh -q $(WINDOWS_TESTS)

test-drivers: $(VENV)/.dev | test-packages
	for driver in $(DRIVERS); do \
		PYTHON=$(BIN)/python scripts/test-drivers.sh $$driver $(PYTEST) --render-tests-only $(DRIVER_TESTS) || exit; \
	done

test-build: $(VENV)/.dev | test-packages
	$(BIN)/python -m pytest -q $(BUILD_TESTS)

test-floors: | $(BIN)/pip test-packages
	PYTHON=$(BIN)/python scripts/test-floors.sh -q --numprocesses auto --maxprocesses 4 $(FLOOR_TESTS)

test-editors: $(VENV)/.run
	PYTHON=$(abspath $(BIN))/python scripts/test-editors.sh

test-workflows:
	scripts/test-workflows.sh

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@# mypy reports nothing about installed packages, so it gets the checkout under the package's name.
	@mkdir -p build/typing && ln -sfn ../.. build/typing/klieg
	$(BIN)/mypy -p klieg.shaders -p klieg.renderer -p klieg.engine -p klieg.games
	PYTHONPATH=build/typing $(BIN)/lint-imports

docs: $(VENV)/.dev
	$(BIN)/python docs/make_site.py

benchmark: $(VENV)/.dev
	$(PIP) --requirement benchmarks/requirements.txt
	@# pyrender pins a PyOpenGL from 2014.
	$(PIP) --no-deps pyrender
	$(BIN)/python benchmarks/compare.py $(ARGS)

run-packages:
	@sh scripts/system-packages.sh run

test-packages:
	@sh scripts/system-packages.sh test

$(BIN)/pip: | run-packages
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Klieg needs Python 3.11 or later: make PYTHON=python3.11 ...")'
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || sh scripts/system-packages.sh venv
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml constraints.txt | $(BIN)/pip run-packages
	$(PIP) --editable .
	$(BIN)/python scripts/link-packages.py
	@touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/pip run-packages
	$(PIP) --editable '.[dev,physics,draco,fbx,ktx2,meshopt,fonts,build]'
	$(BIN)/python scripts/link-packages.py
	@touch $@ $(VENV)/.run
