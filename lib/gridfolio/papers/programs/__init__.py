"""The chapter on Hosseini Imani et al. (2018)."""
