"""Scheduling a microgrid that may lose the grid: Marami Dizaji, Saniei and Zare (2019)."""

SOURCE = "Marami Dizaji et al. (2019)"
QUESTION = "What does it cost to be ready to lose the grid?"
