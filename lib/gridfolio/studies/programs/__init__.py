"""Six demand-response programmes in the operation of a microgrid: Hosseini Imani et al. (2018)."""

SOURCE = "Hosseini Imani et al. (2018)"
QUESTION = "Which of six demand-response programmes serves a microgrid best?"
