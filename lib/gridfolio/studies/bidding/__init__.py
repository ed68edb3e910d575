"""A wave farm with storage in the day-ahead, real-time and reserve markets: Sedzro (2018), chapter 5."""

SOURCE = "Sedzro (2018), chapter 5"
QUESTION = "How should a wave farm with storage bid?"
