"""A study of your own. Its notebook carries this name."""

NAME = "my-study"
SOURCE = "the example"  # what the claims come from, such as a paper's authors and year
QUESTION = "What does a cap on CO2 cost a small microgrid?"
