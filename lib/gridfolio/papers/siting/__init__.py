"""The chapter on Sedzro (2018), chapter 7."""
