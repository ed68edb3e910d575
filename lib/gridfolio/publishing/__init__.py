"""Runs the notebooks, keeps their results and builds the book."""
