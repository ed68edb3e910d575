"""Warnings that a rule which the case did not ask for, or a charge that it did, has shaped the answer."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from gridfolio.algorithms.outcome import ROUNDING, Limits
from gridfolio.case.market import Market
from gridfolio.studies.bidding import offers
from gridfolio.studies.bidding.day import Day
from gridfolio.studies.bidding.method import Plan

MATERIAL = 0.02  # Nearly every day loses a little to each rule. One that costs this share of the objective is named.


def warnings(plan: Plan, market: Market, beta: float, alpha: float, limits: Limits) -> Iterator[str]:
    """Each rule is priced by solving the day with it and without it, in one slot a step."""
    yield from unpaid_exports(plan)
    day = plan.day.coarse()

    @cache
    def solved(day: Day) -> float | None:
        return offers.best(day, beta, alpha, replace(limits, gap=MATERIAL / 4), ties=False)[0].objective

    for rule, lifted, advice in _rules(day, market):
        before: float | None = plan.expected_profit + beta * plan.cvar(alpha)
        if plan.export_mw.shape[2] > 1:
            before = solved(day) if limits.remaining else None
        after = solved(lifted) if limits.remaining else None
        if not limits.remaining:
            yield f"{rule}. No time was left to learn what that costs, so raise time_limit, or {advice}"
        elif before is not None and after is not None and after - before > max(MATERIAL * abs(before), 1e-9):
            yield f"{rule}. That lowers the objective by about {after - before:.3g}; {advice}"


def _rules(day: Day, market: Market) -> Iterator[tuple[str, Day, str]]:
    """Each rule in words, the day without it, and how a case lifts it."""
    if market.sold_mwh is None:  # The two energy offers are settled alike, so each step may use the dearer market.
        ahead = day.price >= day.outlook.expected(day.outlook.real_time)
        outlook = replace(day.outlook, real_time=np.where(ahead, day.price, day.outlook.real_time))
        rule = (
            "market.sold_mwh: the day-ahead offers are the newsvendor's, which ignore storage, risk and later markets"
        )
        yield rule, replace(day, outlook=outlook, sold_mwh=0 * day.sold_mwh), "set market.sold_mwh to choose your own"
    if held := [spec for spec in day.farm.storage if spec.final_mwh is None and spec.end_mwh > spec.min_mwh]:
        free = (spec.model_copy(update={"final_mwh": 0.0}) if spec in held else spec for spec in day.farm.storage)
        names = ", ".join(f"'{spec.name}'" for spec in held)
        rule = f"storage {names}: the end-of-horizon rule makes a store end with at least its initial energy"
        yield (
            rule,
            replace(day, farm=replace(day.farm, storage=tuple(free))),
            "set final_mwh to the least that it needs",
        )


def unpaid_exports(plan: Plan) -> Iterator[str]:
    """A stated surplus charge may let the farm export unsold energy for less than a negative price would cost it."""
    outlook = plan.day.outlook
    cheap = outlook.surplus < -np.maximum(plan.day.price, outlook.real_time)
    unsold = plan.surplus_mwh * (cheap & (outlook.surplus >= 0))
    if (mwh := outlook.expected(unsold).sum()) > ROUNDING * plan.day.farm.export_mw:
        yield (
            f"market.surplus_charge_per_mwh: {mwh:.3g} MWh is exported unsold at negative prices, for a charge that is "
            "less than they would cost; raise the charge or leave it out, if your market settles a surplus at the price"
        )
