"""Where generators should stand before the damage is known: Sedzro (2018), chapter 7."""

from gridfolio.studies.formation import ISLANDS
from gridfolio.studies.reads import PARAMETERS, Reads

SOURCE = "Sedzro (2018), chapter 7"
QUESTION = "Where should generators stand before the damage is known?"
HAS_LONG = True
BUILDS_ON = ("formation",)
READS = (*ISLANDS, Reads("siting"), Reads(PARAMETERS, "method"))
