PYTHON ?= python3
BIN := .venv/bin
# The last compiler whose stubs load on every protobuf from 5 on. It pins protobuf, hence its own environment.
PROTOC := grpcio-tools==1.63.2
BUF := npx --yes @bufbuild/buf@1.76.0

.PHONY: demo test test-slurm fuzz lint stubs catalogue reproduce bench bench-designs bench-coupling bench-quality bench-examples bench-discrete bench-thinking bench-shape bench-fronts bench-solvers

demo: .venv/.base
	$(BIN)/asktell run examples/spring/study.toml --workers 2 --data "$$(mktemp -d)"

# Many tests wait for other processes, so three keep two cores busy. Spinning BLAS threads would only get in their way.
test: .venv/.test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 3

test-slurm: .venv/.test
	CI=true $(BIN)/pytest tests/cluster/on_slurm.py

fuzz: .venv/.test
	$(BIN)/pytest --numprocesses 2 --timeout 0 --hypothesis-profile long tests/test_parsers.py

lint: .venv/.lint .venv-protoc/.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BUF) lint proto
	.venv-protoc/bin/python proto/generate.py --check

bench-designs bench-coupling bench-examples bench-discrete bench-thinking bench-shape bench-fronts: bench-%: .venv/.bench
	$(BIN)/python benchmarks/$*.py $(ARGS)

catalogue: .venv/.base
	$(BIN)/python benchmarks/catalogue.py

reproduce: .venv/.base
	$(BIN)/python benchmarks/papers.py $(ARGS)

bench: .venv/.bench .venv-mealpy/.ready
	$(BIN)/python -m benchmarks.speed $(ARGS)

bench-quality: .venv/.bench
	$(BIN)/python -m benchmarks.quality --plot build/quality/bbob.png $(ARGS)

bench-solvers: .venv/.base .venv-ortools/.ready
	$(BIN)/python -m benchmarks.solvers $(ARGS)

stubs: .venv-protoc/.ready
	.venv-protoc/bin/python proto/generate.py

.venv/.base: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.test .venv/.lint .venv/.bench: .venv/.%: .venv/.base
	$(BIN)/pip install --quiet --editable ".[$*]"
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
