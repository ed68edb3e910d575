# For conda and Binder. The dependencies are those of the package, at the versions in constraints.txt.
name: gridfolio
channels:
  - conda-forge
dependencies:
  - python=3.11
  - jupyterlab
  - pip
  - pip:
      - -c constraints.txt
      - -e .
