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
