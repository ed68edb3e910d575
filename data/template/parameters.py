"""What `-p NAME VALUE` can set. Every study also has `case`, `gap`, `time_limit`, `size` and `draw`."""

from gridfolio.studies.parameters import Parameters, parameter


class StudyParameters(Parameters):
    # The default, the meaning, the unit and the range, as `gridfolio params` shows them.
    co2_cap_t: float = parameter(1.2, "The most CO2 that the units may emit over the horizon.", "t", ge=0)
