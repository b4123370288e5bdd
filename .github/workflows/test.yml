name: Test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  linux:
    strategy:
      fail-fast: false
      matrix:
        targets: [lint docs test-workflows test-editors, test, test-build, test-floors, test-drivers]
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: mamba-org/setup-micromamba@v2
      - run: make ${{ matrix.targets }}
      - if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: failures-${{ strategy.job-index }}
          path: klieg-failures/
          if-no-files-found: ignore

  # The whole suite needs Debian's tools. These run the part that depends on the system.
  desktop:
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Install a software OpenGL driver
        if: runner.os == 'Windows'
        uses: ssciwr/setup-mesa-dist-win@v3
      - run: python -m pip install --constraint constraints.txt ".[dev,physics,fonts]"
      - run: klieg doctor
      - run: klieg demo --frames 30 --size 640x360 --out showcase.png
      - run: python -m pytest -q --render-tests-only tests/renderer
      - run: python -m pytest -q tests/shipping tests/engine/core/test_saved_data.py tests/engine/interface/test_input.py
      - if: runner.os == 'Windows'
        run: python -m pytest -q tests/windows --ignore tests/windows/test_windows_sound.py
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: showcase-${{ runner.os }}
          path: showcase.png
          if-no-files-found: ignore
