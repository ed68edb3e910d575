"""Beyond the dissertation: ways to bid, each run through held-out days an hour at a time and paid for what happened."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridfolio import progress
from gridfolio.algorithms.outcome import Limits
from gridfolio.papers.bidding.instances import Setting
from gridfolio.studies.bidding import method
from gridfolio.studies.bidding.day import Day, Outlook

SIZES = {"paper": (24, 30), "quick": (3, 4)}  # hours of each day, and scenarios in each solve
BREACH = 2.0  # A missed reserve call or closing charge costs this many times the day's highest day-ahead price.


class Policy(NamedTuple):
    newsvendor: bool  # or else it sells the mean forecast a day ahead
    stochastic: bool  # or else it plans the day on the mean of the scenarios
    hourly: bool  # or else it keeps the intra-day offers that it made at midnight


MEAN, MEAN_HOURLY = "mean forecast, once", "mean forecast, hourly"
ONCE, HOURLY = "dissertation, once", "dissertation, hourly"
MIXED, FORESIGHT = "mean day-ahead, scenarios hourly", "perfect foresight"
POLICIES = {
    MEAN: Policy(False, False, False),
    MEAN_HOURLY: Policy(False, False, True),
    ONCE: Policy(True, True, False),
    HOURLY: Policy(True, True, True),
    MIXED: Policy(False, True, True),
}


def operate(day: Day, outlooks: Sequence[Outlook], hourly: bool, seconds: float, name: str) -> dict[str, float]:
    """What the farm earns, by heading. `outlooks[n]` covers the whole day, and its first n steps are what happened.

    Each solve runs storage through one step that it knows, and makes the offers for the steps after it.
    """

    def solved(problem: Day, when: str) -> method.Plan:
        return method.needed(f"{name}, {when}", method.solve(problem, 0, 0, Limits(seconds=seconds)))

    plan = solved(replace(day, outlook=outlooks[0]), "first offers")
    real_time, reserve, stored = plan.real_time_mwh, plan.reserve_mw, day.start_mwh
    earned = dict.fromkeys(plan.accounts, 0.0)
    for now, outlook in enumerate(outlooks[1:]):
        binding = slice(now, now + 1 if hourly else None)
        rest = replace(
            replace(day, outlook=outlook).part(slice(now, None)),
            known_steps=1,
            start_mwh=stored,
            real_time_mwh=tuple(real_time[binding]),
            reserve_mw=tuple(reserve[binding]),
        )
        plan = solved(rest, f"step {now}")
        real_time[now:], reserve[now:], stored = (
            plan.real_time_mwh,
            plan.reserve_mw,
            tuple(plan.energy_mwh[:, 0, 0, -1]),
        )
        earned = {heading: total + plan.accounts[heading][0, 0] for heading, total in earned.items()}
    return earned


def with_foresight(day: Day, actual: Outlook) -> Day:
    """A farm that knows the day sells each step's energy in the dearer of the two markets."""
    dearer = replace(actual, real_time=np.maximum(actual.real_time, day.price))
    return replace(day, outlook=dearer, sold_mwh=np.zeros(len(day.price)))


def run(settings: list[Setting]) -> pd.DataFrame:
    """A row for each day and policy, with one slot an hour."""
    parameters, rows = settings[0].parameters, []
    hours, scenarios = SIZES[parameters.size]
    span = slice(hours)
    for setting in settings:
        progress.report(f"back-test on {setting.name}")
        day = replace(setting.day, breach_per_mwh=BREACH * setting.price.max()).part(span)
        outlooks = [setting.outlook(now, scenarios, 1).part(span) for now in range(hours + 1)]
        mean_mwh = np.array([hour.probability @ hour.output_mwh for hour in setting.hours[span]])
        for name, policy in POLICIES.items():
            earned = operate(
                day if policy.newsvendor else replace(day, sold_mwh=mean_mwh),
                outlooks if policy.stochastic else [outlook.mean() for outlook in outlooks],
                policy.hourly,
                parameters.time_limit,
                f"{setting.name}, {name}",
            )
            rows.append({"day": setting.name, "policy": name, "profit": sum(earned.values())} | earned)
        found = method.solve(
            with_foresight(day, setting.actual(1).part(span)), 0, 0, Limits(seconds=parameters.time_limit)
        )
        best = method.needed(f"{setting.name}, {FORESIGHT}", found)
        rows.append({"day": setting.name, "policy": FORESIGHT, "profit": best.expected_profit})
    return pd.DataFrame(rows)


def shares(results: pd.DataFrame) -> pd.DataFrame:
    """Day by policy: the profit as a percentage of that with perfect foresight, so that no one dear day rules."""
    profit = results.pivot_table("profit", "day", "policy", sort=False)
    return 100 * profit.div(profit[FORESIGHT], axis=0)


def lead(results: pd.DataFrame, policy: str, over: str) -> tuple[float, float, int]:
    """The mean lead in points of `shares`, its standard error (NaN for one day), and the days on which it leads."""
    points = shares(results).pipe(lambda share: share[policy] - share[over])
    return float(points.mean()), float(points.sem()), int((points > 1e-3).sum())


def lead_in_words(results: pd.DataFrame, policy: str, over: str) -> str:
    points, error, ahead = lead(results, policy, over)
    spread = "" if np.isnan(error) else f"standard error {error:.1f}, "
    return f"{points:+.1f} points ({spread}ahead on {ahead} of {results.day.nunique()} days)".replace("-", "−")


def summary(results: pd.DataFrame) -> pd.DataFrame:
    table = results.groupby("policy", sort=False).profit.mean().to_frame("mean_profit")
    table["percent_of_foresight"] = shares(results).mean()
    leads = {name: lead(results, name, MEAN) for name in table.index.drop(MEAN)}
    return table.join(pd.DataFrame(leads, ["lead_points", "standard_error", "days_ahead"]).T).reset_index()
