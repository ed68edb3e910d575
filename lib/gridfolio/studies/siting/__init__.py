"""Where generators should stand before the damage is known: Sedzro (2018), chapter 7."""

SOURCE = "Sedzro (2018), chapter 7"
QUESTION = "Where should generators stand before the damage is known?"
HAS_LONG = True
BUILDS_ON = ("formation",)
