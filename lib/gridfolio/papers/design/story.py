"""The chapter's sentences whose wording depends on how a run falls."""

import pandas as pd

NO_RESULT = "This run's solves found too little to say more; raise `time_limit`."


def plans(cases: pd.DataFrame) -> str:
    base, response = (cases.set_index("case").loc[name] for name in ("base", "response"))
    if pd.isna([base.profit, response.profit]).any():
        return NO_RESULT
    proven = base.status.startswith("optimal") and response.status.startswith("optimal")
    doubt = "" if proven else f" (without it: {base.status}; with it: {response.status})"
    one, other = (f"{row.built} ({row.units_mw:g} MW dispatchable)" for row in (base, response))
    if one == other:
        return f"On our stand-ins the owner buys the same with demand response as without: {one}{doubt}."
    return f"On our stand-ins the owner buys {one} without demand response, and {other} with it{doubt}."


def margin(gains: pd.DataFrame) -> str:
    same, literal = (row for _, row in gains.iterrows())
    if gains.gain.isna().any():
        return NO_RESULT
    return (
        f"Hourly prices change the profit by {literal.gain_percent:+.1f}% against a flat tariff that earns no margin, "
        f"as the paper's eq. (43) reads, and by {same.gain_percent:+.1f}% against one that earns the same margin."
    )


def denied(gains: pd.DataFrame) -> str:
    literal = gains.iloc[1]
    if not literal.gain > 0:
        return ""
    return f"The margin that the base case is denied comes to {literal.margin_denied / literal.gain:.0%} of the former."


def unproven(cases: pd.DataFrame) -> str:
    stopped = cases[~cases.status.str.startswith("optimal")]
    return " ".join(f"The case '{row.case}' {row.status}." for row in stopped.itertuples())


def written(arithmetic: pd.DataFrame) -> pd.DataFrame:
    """Numbers of very different sizes, each to the digits that suit it."""
    return arithmetic.assign(value=[f"{v:,.0f}" if abs(v) >= 100 else f"{v:.4g}" for v in arithmetic.value])


def levers(settings: pd.DataFrame, limits: pd.DataFrame) -> str:
    if settings.differ.isna().any() or limits.differ.isna().any():
        return NO_RESULT
    free = settings[settings.grid_limit_mw.isna()]
    neither, reading = free[free.critical_load == "fixed"], free[free.critical_load != "fixed"]
    tied = pd.concat([settings.dropna(subset="grid_limit_mw"), limits])
    return (
        f"Demand response changes the plan in {neither.differ.sum()} of {len(neither)} settings with a free grid "
        f"and a fixed critical load, in {reading.differ.sum()} of {len(reading)} where it may lower the critical load, "
        f"and at {tied.differ.sum()} of the {len(tied)} grid limits in a search for one that does."
    )


def local(sweeps: pd.DataFrame) -> str:
    stopped = sweeps[~sweeps.status.str.startswith("optimal")]
    if stopped.empty:
        return "Every point is proven optimal within `gap`."
    points = "; ".join(f"{row.sweep} {row.value:g} {row.status}" for row in stopped.itertuples())
    return f"These points are not proven within `gap`, here and in the figures below: {points}."
