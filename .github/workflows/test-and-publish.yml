# Tests every push and pull request, and publishes the site from main.
# Once, in the repository's settings: Pages > Source > GitHub Actions.
name: Test and publish

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    # Debian, for the same Chromium and TeX as elsewhere.
    container: python:3.11-bookworm
    timeout-minutes: 75
    steps:
      - uses: actions/checkout@v4
      # The checkout belongs to another user than the container's, and pip clones it.
      - run: git config --global --add safe.directory "$PWD/.git"
      - run: bash .ci/check
      - uses: actions/upload-pages-artifact@v3
        with:
          path: build/verified copy/site

  # The tests alone. Those that need Chromium or TeX skip where these are missing.
  other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest, macos-15-intel]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    env:
      OPENBLAS_NUM_THREADS: "1"
      PYTHONWARNDEFAULTENCODING: "1"
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - run: python -m pip install --requirement requirements.txt --editable .
      - run: gstarx fetch
      # With CI=true, which GitHub sets, those tests would fail instead.
      - run: CI=false pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile

  publish:
    if: github.ref == 'refs/heads/main'
    needs: test
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v4
