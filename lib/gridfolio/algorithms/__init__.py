"""Solver drivers, and decomposition."""
