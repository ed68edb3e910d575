"""The chapter on Vahedipour-Dahraie et al. (2020)."""
