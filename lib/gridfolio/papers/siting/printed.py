"""Tables 7.3 to 7.5 of Sedzro (2018), and what follows from them by arithmetic."""

import pandas as pd

from gridfolio import resources


def printed(number: str) -> pd.DataFrame:
    """A table such as "7_3", with a row for each system."""
    return pd.read_csv(resources.DATA / "siting" / f"table_{number}.csv", index_col="system")


def derived(number: str) -> pd.DataFrame:
    """Table 7.3 or 7.4 in per cent and ratios. Only a MILP that finished has a shortfall or a share."""
    table = printed(number)
    milp_share, share = (
        100 * table[f"{name}_served_kw"] / table.capacity_kw for name in ("milp", "heuristic")
    )  # (7.45)
    columns = {
        "shortfall": 100 * (1 - table.heuristic / table.milp.where(table.milp_bound.isna())),
        "milp_share": milp_share,
        "heuristic_share": share,
        "share_difference": milp_share - share,
        "speed_up": table.milp_time_s / table.heuristic_time_s,
    }
    return pd.DataFrame(columns)
