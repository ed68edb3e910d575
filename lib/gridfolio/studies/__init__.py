"""One package a study: its formulation, its parameters and the method that solves it."""
