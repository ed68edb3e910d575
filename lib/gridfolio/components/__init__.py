"""Pieces of formulation, each written once."""
