"""Where generators should stand before the damage is known: Sedzro (2018), chapter 7."""
