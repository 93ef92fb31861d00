project:
  type: book
  output-dir: _book
  pre-render: ppalib/book/publish/assets/prerender.py
  post-render: ppalib/book/publish/assets/postrender.py

# This engine has the chapters run side by side and their results kept, and hands them to each format.
engines:
  - path: ppalib/book/publish/assets/engine.js

book:
  title: "Pricing and Hedging Renewable PPAs"
  subtitle: "Pay-as-produced wind and solar contracts in the German power market"
  author: "The ppalib contributors"
  date: today
  date-format: "D MMMM YYYY"
  output-file: ppalib
  downloads: [pdf]
  page-navigation: true
  page-footer: "[]{.edition}"
  chapters:
    - index.qmd
    - part: "Background"
      chapters:
        - chapters/primer.qmd
        - chapters/introduction.qmd
        - chapters/related-work.qmd
    - part: "Price and hedge"
      chapters:
        - chapters/pricing.qmd
        - chapters/market.qmd
        - chapters/hedging.qmd
        - chapters/semi-static.qmd
    - part: "The model"
      chapters:
        - chapters/model.qmd
        - chapters/estimation.qmd
        - chapters/calibration.qmd
    - part: "The hedges on trial"
      chapters:
        - chapters/design.qmd
        - chapters/backtest-futures.qmd
        - chapters/backtest-overlay.qmd
        - chapters/conclusion.qmd
    - part: "Beyond the paper"
      chapters:
        - chapters/market-model.qmd
        - chapters/validation.qmd
        - chapters/tradable-hedges.qmd
        - chapters/own-contract.qmd
        - chapters/joint-contracts.qmd
    - part: "The course"
      chapters:
        - chapters/explorers.qmd
        - chapters/teaching.qmd
    - chapters/references.qmd
  appendices:
    - chapters/glossary.qmd
    - chapters/market-more.qmd
    - chapters/diagnostics.qmd
    - chapters/replication.qmd
    - chapters/data-files.qmd
    - chapters/download.qmd
    - chapters/contract-files.qmd
    - chapters/commands.qmd
    - chapters/api.qmd
    - chapters/performance.qmd

lang: en-GB
bibliography: references.bib
link-citations: true
number-depth: 3
callout-icon: false
filters:
  - path: ppalib/book/publish/assets/words.lua
    at: pre-ast
  - ppalib/book/publish/assets/shared.lua
  - path: ppalib/book/publish/assets/web.lua
    at: post-render

format:
  html:
    theme:
      light: default
      dark: [default, ppalib/book/publish/assets/dark.scss]
    respect-user-color-scheme: true
    css: ppalib/book/publish/assets/book.css
    html-math-method: mathml
    linkcolor: "#17557e"
    include-in-header:
      text: '<link rel="icon" href="data:,">'
  typst:
    template: ppalib/book/publish/assets/book.typ
    citeproc: true
    syntax-highlighting: idiomatic
