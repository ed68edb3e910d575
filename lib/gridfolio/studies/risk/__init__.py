"""Risk-averse scheduling of an island with demand response: Vahedipour-Dahraie et al. (2020)."""

SOURCE = "Vahedipour-Dahraie et al. (2020)"
QUESTION = "How do risk aversion and demand response trade profit against lost load?"
HAS_LONG = True
