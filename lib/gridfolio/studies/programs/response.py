"""What each programme offers, and how the customers answer: eqs. (3) to (17), corrected."""

from typing import NamedTuple

import numpy as np

from gridfolio.case.demand import Response
from gridfolio.case.model import Case
from gridfolio.components.elasticity import linear_change, step_matrix
from gridfolio.studies.programs.scenarios import Draws, called, customers


class Offer(NamedTuple):
    """Per MWh. Each is a number, a value a step, or an array of customer by step."""

    tariff: np.ndarray
    incentive: np.ndarray | float = 0.0
    accepts: np.ndarray | float = 1.0
    penalty: float = 0.0


class Reaction(NamedTuple):
    """Arrays of customer by step. Money is for the whole step, and against the flat tariff with no programme."""

    factor: np.ndarray  # the load, as a share of what it would have been
    capped_mw: np.ndarray  # the part of the formula's cut that there is no load for
    incentives: np.ndarray
    penalties: np.ndarray
    bill_change: np.ndarray
    benefit_change: np.ndarray  # what the energy used is worth to the customer


def flat_tariff(case: Case) -> np.ndarray:
    assert case.retail is not None
    return case.each_step(case.retail.price_per_mwh)


def offer(case: Case, field: str | None, draws: Draws, scenario: int) -> Offer:
    """The terms of the programme that this field of `programs` describes, in one scenario. None is the base case."""
    flat, market = flat_tariff(case), draws.futures.price[scenario]
    terms = getattr(case.programs, field or "", None)
    if terms is None:
        return Offer(flat)
    match field:
        case "direct_control" | "interruptible":
            incentive = terms.incentive_per_mwh * called(case, terms, market > terms.incentive_per_mwh)
            if field == "direct_control":
                return Offer(flat, incentive)
            return Offer(flat, incentive, draws.accepts[scenario], terms.penalty_per_mwh)
        case "emergency":
            return Offer(flat, terms.incentive_per_mwh * called(case, terms, draws.short[scenario]))
        case "time_of_use":
            assert case.response is not None
            return Offer(np.array(terms.period_prices_per_mwh)[np.array(case.response.periods)])
        case "real_time":
            return Offer(market + terms.markup_per_mwh)
    return Offer(np.where(np.isin(np.arange(case.n_steps), terms.steps), terms.price_per_mwh, flat))


def daily_matrix(response: Response, load_mw: np.ndarray, hours: float) -> np.ndarray:
    """Load shifts between the periods of one day, and not from day to day. Days count from step 0."""
    if response.periods is None:
        return step_matrix(response, len(load_mw), load_mw if len(response.elasticity) == 1 else None)
    day, matrix = np.floor(np.arange(len(load_mw)) * hours / 24 + 1e-9), np.zeros((len(load_mw),) * 2)
    for steps in (np.flatnonzero(day == number) for number in np.unique(day)):
        today = response.model_copy(update={"periods": tuple(np.array(response.periods)[steps])})
        matrix[np.ix_(steps, steps)] = step_matrix(today, len(steps), load_mw[steps])
    return matrix


def react(case: Case, terms: Offer, load_mw: np.ndarray) -> Reaction:
    """`load_mw` is the whole microgrid's. Only the load that takes part is on the programme's terms."""
    assert case.response is not None
    share, flat = case.response.participation, flat_tariff(case)
    taking_part = share * np.outer(customers(case)[1], load_mw)
    energy, matrix = taking_part * case.hours, daily_matrix(case.response, load_mw, case.hours)
    own = np.diag(matrix)

    signal = np.broadcast_to((terms.incentive + terms.tariff - flat) / flat, energy.shape)  # (11)
    asked = np.minimum(signal, np.divide(-1, own, out=np.full(len(own), np.inf), where=own < 0))  # All of it, at most.
    felt = asked * terms.accepts  # (12)
    uncapped = linear_change(matrix, flat * (1 + felt), flat)  # (15) and (17)
    change, cut = np.maximum(uncapped, -1), -own * felt
    return Reaction(
        factor=1 + share * change,
        capped_mw=taking_part * (-own * (signal - asked) * terms.accepts + change - uncapped),
        incentives=terms.incentive * cut * energy,  # (14)
        penalties=terms.penalty * -own * (asked - felt) * energy,  # (13), on the cut that was asked for
        bill_change=(terms.tariff * (1 + change) - flat) * energy,
        benefit_change=flat * (change + (felt * (change + cut) - asked * cut) / 2) * energy,  # (3)
    )
