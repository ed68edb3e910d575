# Tests every push and pull request, builds the book, and deploys that of the default branch to GitHub Pages.
name: book

on:
  push:
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: {python-version: "3.11", cache: pip, cache-dependency-path: constraints.txt}
      - run: .ci/run

  build:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: {python-version: "3.11", cache: pip, cache-dependency-path: constraints.txt}
      - run: make book
        env:
          GRIDFOLIO_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
      - name: Open every page in a browser
        run: .venv/bin/pytest tests/book/test_browser.py
        env: {GRIDFOLIO_BOOK: _build/html, GRIDFOLIO_REQUIRE_BROWSER: "1"}
      - uses: actions/upload-pages-artifact@v3
        with: {path: _build/html}

  deploy:
    if: github.event_name != 'pull_request' && github.ref == format('refs/heads/{0}', github.event.repository.default_branch)
    needs: [test, build]
    runs-on: ubuntu-latest
    permissions: {pages: write, id-token: write}
    concurrency: pages
    environment:
      name: github-pages
      url: ${{ steps.pages.outputs.page_url }}
    steps:
      - id: pages
        uses: actions/deploy-pages@v4
