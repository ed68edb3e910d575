"""Post-disaster microgrid formation: Sedzro (2018), chapter 6."""

SOURCE = "Sedzro (2018), chapter 6"
QUESTION = "After a disaster, which islands restore the most critical load?"
