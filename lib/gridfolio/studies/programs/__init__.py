"""Six demand-response programmes in the operation of a microgrid: Hosseini Imani et al. (2018)."""

from gridfolio.studies.reads import PARAMETERS, Reads
from gridfolio.studies.scheduling import GRID, SCHEDULE

SOURCE = "Hosseini Imani et al. (2018)"
QUESTION = "Which of six demand-response programmes serves a microgrid best?"
READS = (
    *SCHEDULE,
    *GRID,
    Reads("loads", "bus p_mw"),  # Each bus is a customer.
    Reads("retail", "price_per_mwh"),
    Reads("response", "participation elasticity periods"),
    Reads("programs", "direct_control interruptible emergency time_of_use real_time critical_peak weights"),
    Reads("programs.failures", "units", given="units"),
    Reads("programs.failures", "lines", given="network"),
    Reads("programs.failures", "grid", given="grid"),
    Reads(PARAMETERS, "draw"),
)
