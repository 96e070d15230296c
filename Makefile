# Every target builds what it needs in .venv. All but `quick` run on an installed wheel.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile
# Only the modules that are imported get compiled, so their bytecode must be kept. Otherwise each
# process that a test starts would compile NumPy again.
unexport PYTHONDONTWRITEBYTECODE
# The workers take a few tests at a time, so that they finish together.
PYTEST := -m pytest -n auto --maxschedchunk 4
SOURCES := pyproject.toml setup.py MANIFEST.in $(shell find src -type f \
	\( -name '*.py' -o -name '*.pyi' -o -name '*.pyx' -o -name '*.pxd' -o -name '*.h' \))
# cython-lint and auditwheel call other tools by name.
export PATH := $(CURDIR)/$(BIN):$(PATH)
WHEEL = $$(ls dist/*.whl)
EXTRAS := plot,volumes,sympy,dask
TESTING := .venv/group-test .venv/extra-$(EXTRAS)

.PHONY: demo test sage quick oldest lint docs bench wheel sanitize windows arm fuzz clean

demo: .venv/extra-plot
	$(BIN)/python examples/demo.py

# pip works on one core, so it fetches the tools while the kernels compile.
test: | $(BIN)/python
	@$(MAKE) --no-print-directory -j2 .venv/installed .venv/group-test
	@$(MAKE) --no-print-directory $(TESTING)
	$(BIN)/python $(PYTEST)

# The tests that need SageMath, which `make test` skips. It is large, so it has a step of its own.
sage: $(TESTING) .venv/extra-sage
	$(BIN)/python -c "import sage.all__sagemath_combinat, sage.repl.preparse"
	$(BIN)/python $(PYTEST) -k sage

# On src itself, so only the kernels that changed are compiled.
quick: .venv/quick
	$(BIN)/python setup.py --quiet build_ext --inplace
	PYTHONPATH="$(CURDIR)/src" $(BIN)/python $(PYTEST) -q $(or $(ONLY),-m "not slow")

.venv/quick: pyproject.toml
	$(MAKE) $(TESTING)
	touch $@

# Each dependency gets its least version. The build has its own.
oldest: .venv/installed
	$(PIP) uv
	$(PYTHON) -m venv --clear build/oldest
	$(BIN)/uv pip install --quiet --python build/oldest --resolution lowest-direct \
		-r pyproject.toml --extra $(EXTRAS) --group test
	build/oldest/bin/pip install --quiet --no-deps $(WHEEL)
	build/oldest/bin/python $(PYTEST)

lint: .venv/group-lint .venv/extra-plot
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint src/stepsurf/_kernels
	$(BIN)/lint-imports --no-cache
	$(BIN)/python tests/kernel_layers.py
	$(BIN)/mypy
	$(BIN)/mypy src tests/typed_use.py

docs: .venv/group-docs .venv/extra-plot
	$(BIN)/sphinx-build -q -E -W --keep-going docs build/site
	@echo "Open build/site/index.html"

ifdef AGAINST
# That commit gets an environment of its own, which is kept for the next run.
OTHER := build/against/$(shell git rev-parse --verify '$(AGAINST)^{commit}')
bench: .venv/installed $(OTHER)/installed
	$(BIN)/python bench/compare.py $(OTHER)/venv/bin/python $(ONLY)

$(OTHER)/installed:
	mkdir -p $(OTHER)/source
	git archive $(notdir $(OTHER)) | tar -x -C $(OTHER)/source
	$(PYTHON) -m venv $(OTHER)/venv
	$(OTHER)/venv/bin/python -m pip install --quiet $(OTHER)/source
	touch $@
else
bench: $(TESTING) .venv/extra-sage
	$(BIN)/python bench/run.py $(ONLY)
endif

wheel: .venv/installed
	$(PIP) auditwheel patchelf
	rm -rf wheelhouse
	$(BIN)/auditwheel repair --wheel-dir wheelhouse $(WHEEL)

# It starts from the C that the wheel was built from.
# Python itself is not instrumented, so the runtime is preloaded and its leak report is off.
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
sanitize: $(TESTING)
	rm -rf build/sanitized build/sanitized-source
	cp -Rp build/source build/sanitized-source
	rm -rf build/sanitized-source/build/lib.* build/sanitized-source/build/temp.*
	CFLAGS="$(SANITIZERS) -fno-wrapv" LDFLAGS="$(SANITIZERS)" STEPSURF_FLAGS="-O1 -g1" \
		$(PIP) --no-build-isolation --no-deps --target build/sanitized build/sanitized-source
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so.6)" \
		ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 PYTHONMALLOC=malloc \
		PYTHONPATH="$(CURDIR)/build/sanitized" $(BIN)/python $(PYTEST) --capture=sys

windows: | $(BIN)/python
	.ci/windows $(ONLY)

arm: | $(BIN)/python
	.ci/arm $(ONLY)

FUZZ ?= -max_total_time=180
fuzz: $(TESTING)
	$(PIP) atheris
	for parser in faces points arrays surfaces tallies volumes morphisms numbers; do \
		$(BIN)/python tests/fuzzing.py $$parser $(FUZZ) || exit 1; done

clean:
	rm -rf .venv build docs/reference dist wheelhouse src/*.egg-info
	find src -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv .venv
	$(PIP) --upgrade 'pip>=25.1' build setuptools 'Cython<4'

# The wheel is built from the sdist. The compiled kernels stay, and are rebuilt if they change.
BUILD := $(BIN)/python -m build --no-isolation
.venv/installed: $(SOURCES) | $(BIN)/python
	@echo "Building. The first time, the kernels take a minute or two"
	mkdir -p build/source
	rm -rf dist build/source/src
	find build/source \( -name '*.py' -o -name '*.pyi' \) -delete
	{ $(BUILD) --sdist && tar -xzf dist/*.tar.gz -C build/source --strip-components=1 \
		&& $(BUILD) --wheel --outdir dist build/source; } > .venv/build.log 2>&1 \
		|| { cat .venv/build.log; exit 1; }
	$(PIP) --force-reinstall --no-deps $(WHEEL)
	touch $@

.venv/extra-%: .venv/installed
	$(PIP) "$(WHEEL)[$*]"
	touch $@

.venv/group-%: pyproject.toml | $(BIN)/python
	$(PIP) --group $*
	touch $@
