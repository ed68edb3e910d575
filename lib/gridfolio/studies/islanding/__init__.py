"""Scheduling a microgrid that may lose the grid: Marami Dizaji, Saniei and Zare (2019)."""
