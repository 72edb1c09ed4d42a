# Each target sets up what it needs in .venv. It takes Python 3.11 or later and a C compiler.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PIP := python -m pip install --quiet --disable-pip-version-check
INSTALL := $(BIN)/$(PIP)
# Folders are listed too, so that deleting a file counts as a change.
SOURCES := pyproject.toml meson.build meson.options $(shell find src ext -name __pycache__ -prune -o -print)

# Without cached bytecode, every process that a test starts would compile what it imports.
unexport PYTHONDONTWRITEBYTECODE
# One BLAS thread each, because the workers already fill the cores.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 VECLIB_MAXIMUM_THREADS=1
PYTEST := pytest -q -n auto --maxprocesses 8 --dist worksteal
# test-mpio takes Debian's libhdf5-openmpi-dev, openmpi-bin and pkg-config.
MPIO := .venv-mpio
CHECKED := .venv-checked
# These start no ranks, so another MPI library has nothing to add to them.
WITHOUT_RANKS := $(patsubst %,--ignore=tests/study/test_%.py,areal_studies checkpoint realization studies)

.PHONY: demo test test-all test-mpio test-checked lint
.NOTPARALLEL:
.DELETE_ON_ERROR:

demo: $(VENV)/package.stamp
	$(BIN)/roughinv example fem-te -o demo --force > /dev/null
	$(BIN)/roughinv invert demo/te.toml demo/te.csv -o demo/te.h5 --force
	$(BIN)/roughinv plot demo/te.h5 -o demo/te.png --force

test: SELECTION := -m "not thorough"
test test-all: $(VENV)/package.stamp $(VENV)/test.txt $(VENV)/mpi.txt $(VENV)/mpich.txt
	$(ONE_THREAD) $(BIN)/$(PYTEST) $(SELECTION)

# Open MPI and parallel HDF5. Here a test that lacks either fails, where otherwise it is skipped.
# The mpich wheel's mpiexec is the foreign launcher.
test-mpio: $(MPIO)/package.stamp $(VENV)/mpich.txt
	$(ONE_THREAD) REQUIRE_MPIO=1 PATH="$$PATH:$(abspath $(BIN))" \
		$(MPIO)/bin/$(PYTEST) tests/study tests/test_imports.py $(WITHOUT_RANKS)

# Bounds checks in every kernel, and AddressSanitizer. Python itself is not instrumented, so the
# sanitizer is preloaded, with the C++ library whose exceptions it intercepts. This takes GCC.
test-checked: $(CHECKED)/package.stamp
	$(ONE_THREAD) ASAN_OPTIONS=detect_leaks=0 \
		LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" \
		$(CHECKED)/bin/$(PYTEST) -m "not thorough" tests/forward tests/test_forward_map.py \
		tests/inverse/test_paper_method.py tests/inverse/areal

# cython-lint looks for pycodestyle on the PATH. In a .pxi file it checks only the style, so
# those are also checked as one module.
lint: $(VENV)/package.stamp $(VENV)/lint.txt $(VENV)/mpi.txt
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint ext
	grep -hv '^include ' ext/fill.pyx ext/*.pxi > $(VENV)/whole_fill.pyx
	$(BIN)/cython-lint --no-pycodestyle $(VENV)/whole_fill.pyx
	$(BIN)/mypy
	PYTHONPATH=src $(BIN)/lint-imports --no-cache

$(VENV)/venv.stamp:
	$(PYTHON) -m venv $(VENV)
	@touch $@

# Without isolation SciPy is installed once, not twice, and a change recompiles only what it touches.
$(VENV)/package.stamp: $(SOURCES) $(VENV)/builders.txt
	@echo "Building roughinv and installing it in $(VENV)"
	PATH="$(abspath $(BIN)):$$PATH" $(INSTALL) --no-build-isolation \
		--config-settings=build-dir=$(VENV)/build .
	@touch $@

$(VENV)/builders.txt: pyproject.toml $(VENV)/venv.stamp
	@$(BIN)/python -c 'import sys, tomllib; system = tomllib.load(sys.stdin.buffer)["build-system"]; \
		print(*system["requires"], "ninja", sep="\n")' < $< > $@
	$(INSTALL) -r $@

# The tools of one extra in pyproject.toml. Installing ".[extra]" would compile the package again.
$(VENV)/%.txt: pyproject.toml $(VENV)/venv.stamp
	@$(BIN)/python -c 'import sys, tomllib; project = tomllib.load(sys.stdin.buffer)["project"]; \
		print(*project["optional-dependencies"]["$*"], sep="\n")' < $< > $@
	$(INSTALL) -r $@

# With build isolation, pip would compile h5py's build requirements too.
$(MPIO)/h5py.stamp:
	$(PYTHON) -m venv $(MPIO)
	$(MPIO)/bin/$(PIP) --upgrade mpi4py numpy cython setuptools wheel pkgconfig
	CFLAGS="-O0 -g0" CC=mpicc.openmpi HDF5_MPI=ON HDF5_PKGCONFIG_NAME=hdf5-openmpi \
		$(MPIO)/bin/$(PIP) --no-build-isolation --no-cache-dir --no-binary h5py h5py
	@touch $@

$(MPIO)/package.stamp: $(SOURCES) $(MPIO)/h5py.stamp
	$(MPIO)/bin/$(PIP) ".[mpi,test]"
	@touch $@

$(CHECKED)/package.stamp: $(SOURCES)
	$(PYTHON) -m venv $(CHECKED)
	CC=gcc $(CHECKED)/bin/$(PIP) ".[test]" --config-settings=setup-args=-Dbounds_checks=true \
		--config-settings=setup-args=-Db_sanitize=address --config-settings=setup-args=-Db_lundef=false
	@touch $@
