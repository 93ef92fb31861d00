# Test and render every change. A tag such as v0.1.0 also publishes the book: to the folder v0.1.0 of GitHub Pages,
# beside the earlier versions, and as a PDF on the tag's release. In the repository's settings, let Pages serve the
# branch gh-pages.
name: Book

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - uses: quarto-dev/quarto-actions/setup@v2
        with:
          version: release # the book needs 1.9 or later
      - name: Lint, render with Quarto and test
        run: .ci/run
      - uses: actions/upload-artifact@v7
        with:
          name: book
          path: _book
          if-no-files-found: error

  library:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.13"
      - run: python -m pip install -c constraints.txt -e ".[dev]"
      - name: Test the library without the book
        run: python -m pytest -n 2 -m "not slow" --ignore tests/book --ignore tests/notebooks

  publish:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      contents: write
    env:
      TAG: ${{ github.ref_name }}
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: book
          path: site/${{ github.ref_name }}
      - name: Point the site's front page to this version
        run: |
          echo "<!DOCTYPE html><title>ppalib</title><meta http-equiv=refresh content='0; url=$TAG/'><a href='$TAG/'>$TAG</a>" > site/index.html
      - uses: peaceiris/actions-gh-pages@v4
        with:
          github_token: ${{ secrets.GITHUB_TOKEN }}
          publish_dir: site
          keep_files: true # the folders of earlier versions
      - name: Put the PDFs on the release
        env:
          GH_TOKEN: ${{ secrets.GITHUB_TOKEN }}
          GH_REPO: ${{ github.repository }}
        run: |
          gh release view "$TAG" > /dev/null || gh release create "$TAG" --verify-tag --generate-notes
          gh release upload "$TAG" "site/$TAG/ppalib.pdf" "site/$TAG/slides.pdf" --clobber
