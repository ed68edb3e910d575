"""The wording that the three tariff studies share."""

from collections.abc import Iterable


def listed(values: Iterable[object], form: str = "") -> str:
    """The values in this format, as in "1, 2 and 3", or "none"."""
    *most, last = [format(value, form) for value in values] or ["none"]
    return f"{', '.join(most)} and {last}" if most else last
