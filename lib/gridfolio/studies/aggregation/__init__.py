"""What pooling homes is worth on an AC feeder: Sedzro (2018), chapter 3."""

SOURCE = "Sedzro (2018), chapter 3"
QUESTION = "What is aggregated flexible demand worth on an AC feeder?"
BUILDS_ON = ("minimax",)
