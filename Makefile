PYTHON ?= python3
BIN := .venv/bin
INSTALL ?= .ci/install
# The last compiler whose stubs load on every protobuf from 5 on. It pins protobuf, hence its own environment.
PROTOC := grpcio-tools==1.63.2
BUF := npx --yes @bufbuild/buf@1.76.0
ALL ?= $(filter true,$(CI))
EXTRAS := city dask fmu optuna pandas postgres seismic
CONTRACT := tests/release/contract.binpb
# Many containers set it, and then each of the tests' processes compiles every module again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-long test-lowest test-installs test-slurm test-kills test-windows fuzz lint stubs surface stored catalogue reproduce bench bench-designs bench-coupling bench-quality bench-examples bench-thinking bench-shape bench-fronts bench-revising bench-prices bench-cases bench-solvers bench-uncertainty bench-fitting

demo: .venv/.base
	$(BIN)/asktell run examples/spring/study.toml --workers 2 --data "$$(mktemp -d)"

# Many tests wait for other processes, so three keep two cores busy. Spinning threads would only get in their way.
# A file stays with one process, so that its server starts, and its kernels are compiled, only once.
test: .venv/.test$(if $(ALL),-all)
	OPENBLAS_NUM_THREADS=1 OMP_WAIT_POLICY=passive $(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder \
		$(if $(ALL),--slow) $(if $(SHUFFLE),--shuffle $(SHUFFLE))

# With the oldest libraries that pyproject.toml allows. For another Python: rm -r .venv; make test PYTHON=python3.15
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/pip install --quiet uv
	.venv-lowest/bin/uv pip compile --quiet --python .venv-lowest --resolution lowest-direct --no-deps $(EXTRAS:%=--extra %) pyproject.toml > .venv-lowest/pins.txt
	.venv-lowest/bin/uv pip install --quiet --python .venv-lowest --constraint .venv-lowest/pins.txt --editable ".[test]"
	OPENBLAS_NUM_THREADS=1 .venv-lowest/bin/pytest --numprocesses 3 $(if $(SHUFFLE),--shuffle $(SHUFFLE))

test-long: .venv/.test-all
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --slow -m long

test-installs: .venv/.test
	$(BIN)/pytest --numprocesses 2 --timeout 1200 tests/examples/each_install.py

test-slurm: .venv/.test
	CI=true $(BIN)/pytest tests/cluster/on_slurm.py

test-kills: .venv/.test
	KILLS=200 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --slow tests/server/test_kills.py

# On Windows' own Python, under Wine. To run fewer: make test-windows TESTS="tests/windows -k batch"
test-windows:
	tests/windows/wine/run $(or $(TESTS),@tests/windows/suite.txt)

fuzz: .venv/.test
	$(BIN)/pytest --numprocesses 2 --timeout 0 --hypothesis-profile long tests/test_parsers.py

lint: .venv/.lint .venv-protoc/.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/lint-imports
	$(BUF) lint proto
	$(BUF) breaking proto --against $(CONTRACT)
	.venv-protoc/bin/python proto/generate.py --check

bench-designs bench-coupling bench-examples bench-thinking bench-shape bench-fronts bench-revising bench-prices bench-cases bench-uncertainty bench-fitting: bench-%: .venv/.bench
	$(BIN)/python -m benchmarks.$* $(ARGS)

catalogue: .venv/.base
	$(BIN)/python -m benchmarks.catalogue

reproduce: .venv/.base
	$(BIN)/python -m benchmarks.papers $(ARGS)

bench: .venv/.bench .venv-mealpy/.ready
	$(BIN)/python -m benchmarks.speed $(ARGS)

bench-quality: .venv/.bench
	$(BIN)/python -m benchmarks.quality --plot build/quality/bbob.png $(ARGS)

bench-solvers: .venv/.base .venv-ortools/.ready
	$(BIN)/python -m benchmarks.solvers $(ARGS)

stubs: .venv-protoc/.ready
	.venv-protoc/bin/python proto/generate.py

# Records what has been added to the public surface, to be kept for good.
surface: .venv/.test
	$(BUF) breaking proto --against $(CONTRACT)
	$(BUF) build proto --exclude-source-info --output $(CONTRACT)
	PYTHONPATH=tests $(BIN)/python -m support.surface

# Once for each new format of the store.
stored: .venv/.test
	PYTHONPATH=tests $(BIN)/python -m support.stored

.venv/.base: pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	touch $@

.venv/.test .venv/.test-all .venv/.lint .venv/.bench: .venv/.%: .venv/.base
	$(INSTALL) --editable ".[$*]"
	touch $@

.venv-mealpy/.ready:
	$(PYTHON) -m venv .venv-mealpy
	.venv-mealpy/bin/pip install --quiet mealpy==3.0.3
	touch $@

# It pins protobuf.
.venv-ortools/.ready:
	$(PYTHON) -m venv .venv-ortools
	.venv-ortools/bin/pip install --quiet ortools==9.15.6755
	touch $@

.venv-protoc/.ready: Makefile
	$(PYTHON) -m venv .venv-protoc
	.venv-protoc/bin/pip install --quiet $(PROTOC) "setuptools<81"
	touch $@
