"""Risk-averse scheduling of an island with demand response: Vahedipour-Dahraie et al. (2020)."""
