"""Patterns that repeat each day by the local clock, as a tariff's periods do."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gridfolio.errors import InputError
from gridfolio.io.clocks import DAY


def is_daily(value: Any) -> bool:
    return isinstance(value, Mapping) and "daily" in value


def repeated(pattern: Mapping[str, Any], wall_seconds: np.ndarray) -> list[Any]:
    """For each step, the pattern's value at the local time at which the step begins."""
    values = pattern["daily"]
    if len(pattern) > 1:
        raise InputError("`daily` takes no other settings; remove them")
    if not isinstance(values, list | tuple | np.ndarray) or len(values) not in (24, 48, 96):
        raise InputError("`daily` must list 24, 48 or 96 values, from local midnight")
    if not len(wall_seconds):
        raise InputError("is a daily pattern, which sets no horizon; give the case `steps`")
    return [values[int(second % DAY * len(values) // DAY)] for second in wall_seconds]
