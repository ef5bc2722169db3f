name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    container:
      image: golang:1.26-bookworm
      options: --init --shm-size=1g
    env:
      NO_REFERENCE_DATA: "true"
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0  # a test runs the first release's client
      - run: git config --global --add safe.directory "$PWD"
      - run: .ci/run

  # The tests of `make test-windows`, on the systems themselves.
  native:
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    env:
      OPENBLAS_NUM_THREADS: "1"
    steps:
      - run: git config --global core.autocrlf false  # some tests compare files byte for byte
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python -m pip install --editable ".[test]"
      # With CI=true, a test fails if it lacks a tool that only .ci/run installs.
      - run: CI=false python -m pytest --numprocesses 3 @tests/windows/suite.txt
        shell: bash
