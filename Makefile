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
# Picks every "name>=version" out of some lines of pyproject.toml.
REQUIREMENTS := grep -oE '[a-z-]+(\[[a-z]+\])?>=[0-9.]+'

.PHONY: demo test sage quick oldest lint docs bench wheel sanitize windows arm fuzz clean

demo: .venv/extra-plot
	$(BIN)/python examples/demo.py

# pip works on one core, so it fetches the libraries while the kernels compile.
test: | $(BIN)/python
	@$(MAKE) --no-print-directory -j2 .venv/installed .venv/test-libraries
	@$(MAKE) --no-print-directory .venv/extra-test
	$(BIN)/python $(PYTEST)

.venv/test-libraries: pyproject.toml
	$(PIP) $$(grep -E '^(dependencies|plot|volumes|sympy|dask|test) =' $< | $(REQUIREMENTS))
	touch $@

# The tests that need SageMath, which `make test` skips. It is large, so it has a step of its own.
sage: .venv/extra-test .venv/extra-sage
	$(BIN)/python -c "import sage.all__sagemath_combinat, sage.repl.preparse"
	$(BIN)/python $(PYTEST) -k sage

# On src itself, so only the kernels that changed are compiled.
quick: .venv/quick
	$(BIN)/python setup.py --quiet build_ext --inplace
	PYTHONPATH="$(CURDIR)/src" $(BIN)/python $(PYTEST) -q $(or $(ONLY),-m "not slow")

.venv/quick: pyproject.toml
	$(MAKE) .venv/extra-test
	touch $@

# Each dependency is pinned to its least version. The build has its own.
oldest: .venv/installed
	$(PYTHON) -m venv --clear build/oldest
	grep -v '^requires' pyproject.toml | $(REQUIREMENTS) \
		| sed 's/\[.*\]//; s/>=/==/' > build/oldest/pins.txt
	build/oldest/bin/pip install --quiet -c build/oldest/pins.txt "$(WHEEL)[test]"
	build/oldest/bin/python $(PYTEST)

lint: .venv/extra-lint .venv/extra-plot
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint src/stepsurf/_kernels
	$(BIN)/lint-imports --no-cache
	$(BIN)/python tests/kernel_layers.py
	$(BIN)/mypy
	$(BIN)/mypy src tests/typed_use.py

docs: .venv/extra-docs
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
bench: .venv/extra-test .venv/extra-sage
	$(BIN)/python bench/run.py $(ONLY)
endif

wheel: .venv/installed
	$(PIP) auditwheel patchelf
	rm -rf wheelhouse
	$(BIN)/auditwheel repair --wheel-dir wheelhouse $(WHEEL)

# It starts from the C that the wheel was built from.
# Python itself is not instrumented, so the runtime is preloaded and its leak report is off.
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
sanitize: .venv/extra-test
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
fuzz: .venv/extra-test
	$(PIP) atheris
	for parser in faces points arrays surfaces tallies volumes morphisms numbers; do \
		$(BIN)/python tests/fuzzing.py $$parser $(FUZZ) || exit 1; done

clean:
	rm -rf .venv build docs/reference dist wheelhouse src/*.egg-info
	find src -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv .venv
	$(PIP) --upgrade build setuptools 'Cython<4'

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
