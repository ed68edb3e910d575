"""Six demand-response programmes in the operation of a microgrid: Hosseini Imani et al. (2018)."""
