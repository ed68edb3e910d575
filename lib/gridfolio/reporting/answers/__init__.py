"""The figures that `solve --out` draws: a module for each study that has any."""
