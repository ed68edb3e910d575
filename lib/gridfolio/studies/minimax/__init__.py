"""A threshold tariff against time-of-use and real-time prices: Sedzro (2018), chapter 2."""

from gridfolio.studies.households import HOMES
from gridfolio.studies.reads import PARAMETERS, Reads

SOURCE = "Sedzro (2018), chapter 2"
QUESTION = "Does a min/max threshold tariff beat time-of-use and real-time prices?"
READS = (*HOMES, Reads("tariff", "threshold_factor threshold_kw cap_kw rivals"), Reads(PARAMETERS, "pooled"))
