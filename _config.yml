title: Gridfolio
author: the Gridfolio project
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, .venv, lib, tests, data, benchmarks, "**.ipynb_checkpoints"]
bibtex_bibfiles: [book/references.bib]

# For a plain `jupyter-book build .`. `gridfolio build` has papermill execute the notebooks, and turns this off.
execute:
  execute_notebooks: force
  timeout: -1
  stderr_output: severe

sphinx:
  extra_extensions: [sphinx-mathjax-offline, gridfolio.press.directives, gridfolio.press.downloads]
  config:
    html_static_path: [book/_static]
    html_css_files: [gridfolio.css]
    nb_execution_raise_on_error: true
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    myst_heading_anchors: 3
