"""Post-disaster microgrid formation: Sedzro (2018), chapter 6."""
