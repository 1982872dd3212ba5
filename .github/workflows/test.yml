# This workflow has never been run. bmsy has been tested on Linux only, by .ci/run.
name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"] # these get PyMC 5 and PyMC 6
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: python -m pip install --editable ".[dev]"
      - name: Assess a stock, as a new user would
        run: bmsy assess albacore
      - name: Lint
        if: runner.os == 'Linux'
        run: ruff check . && ruff format --check . && mypy && lint-imports
      - name: Install R, for the page of the manual that uses it
        if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y r-base-core
      - name: Test
        shell: bash
        env:
          OPENBLAS_NUM_THREADS: "1"
          PYTHONUTF8: "1" # for the files that the tests themselves read
        run: |
          # In CI the browser tests insist on Chromium, which only Linux has on its PATH.
          if [ "$RUNNER_OS" != Linux ]; then unset CI; fi
          python -m pytest -n 2 --dist loadfile
