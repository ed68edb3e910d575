"""Steering homes onto the reference profile of an aggregator: Sedzro (2018), chapter 4."""

SOURCE = "Sedzro (2018), chapter 4"
QUESTION = "Can an aggregator steer households onto a target profile?"
BUILDS_ON = ("minimax",)
