"""A threshold tariff against time-of-use and real-time prices: Sedzro (2018), chapter 2."""
