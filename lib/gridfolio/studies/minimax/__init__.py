"""A threshold tariff against time-of-use and real-time prices: Sedzro (2018), chapter 2."""

SOURCE = "Sedzro (2018), chapter 2"
QUESTION = "Does a min/max threshold tariff beat time-of-use and real-time prices?"
