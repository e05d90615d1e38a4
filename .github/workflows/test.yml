# This workflow has not been run yet.
name: test
on: [push, pull_request]
permissions:
  contents: read
jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, python: "3.11", tests: "" }
          - { os: ubuntu-latest, python: "3.12", tests: "" }
          # The slow tests need an X server.
          - { os: windows-latest, python: "3.11", tests: "not slow" }
          - { os: macos-latest, python: "3.11", tests: "not slow" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python scripts/demo.py --fast --headless
      - if: matrix.tests == ''
        run: python scripts/test.py
      - if: matrix.tests != ''
        run: python scripts/test.py -m "${{ matrix.tests }}"
