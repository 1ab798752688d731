# This workflow has never been run.
name: Tests

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Check and test on Linux
        if: runner.os == 'Linux'
        run: .ci/run
      - name: Test on Windows and macOS
        if: runner.os != 'Linux'
        run: |
          python -m pip install -e ".[dev,cluster]"
          python -m pytest -n auto
      - name: Build the app and start it
        shell: bash
        run: |
          python -m venv build/app-venv
          bin=build/app-venv/bin
          [ -d "$bin" ] || bin=build/app-venv/Scripts
          "$bin/python" -m pip install ".[app]"
          "$bin/pyinstaller" --noconfirm --workpath build/app packaging/pulsescope.spec
          dist/pulsescope/pulsescope demo --hours 0.1 -o demo.h5
          dist/pulsescope/pulsescope screenshot demo.h5 -o demo.png
