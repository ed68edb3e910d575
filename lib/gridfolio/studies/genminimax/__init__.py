"""Steering homes onto the reference profile of an aggregator: Sedzro (2018), chapter 4."""
