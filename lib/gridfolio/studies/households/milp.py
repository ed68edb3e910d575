"""A large customer's MILP: first for the least cost, and then for the lowest or highest peak at that cost."""

from typing import Any, NamedTuple

import numpy as np
from pyscipopt import quicksum

from gridfolio.algorithms import scip
from gridfolio.algorithms.outcome import Limits, Outcome, Status
from gridfolio.components.appliances import Choice, Customer, Sizes, add_appliances, add_bill
from gridfolio.components.tariffs import Pricing
from gridfolio.studies.households.parameters import Ties

# Rounds of cuts at the root cost more time than they save on these models.
_SETTINGS = {"separating/maxroundsroot": 5, "separating/maxrounds": 0, "presolving/maxrestarts": 0}


class Found(NamedTuple):
    outcome: Outcome
    starts: np.ndarray  # of each task; empty with no solution
    values: dict[str, float]  # of each variable, by name


class Milp:
    """Each serves for one solve. The same customer and tariff give the same variables."""

    def __init__(self, customer: Customer, pricing: Pricing) -> None:
        self.customer, self.model = customer, scip.new_model()
        self.counts, self.running, penalty = add_appliances(self.model, customer)
        billed = add_bill(self.model, customer, pricing, self.running)
        self.cost: Any = None if billed is None else billed[0] + penalty
        self.choices = [] if billed is None else billed[1]

    def suggest(self, starts: np.ndarray) -> None:
        """The solver fills in the other variables."""
        self.model.setParam("heuristics/completesol/maxunknownrate", 1.0)
        start = self.model.createPartialSol()
        for variable, count in zip(self.counts.flat, self.customer.count(starts).flat, strict=True):
            if not isinstance(variable, int):
                self.model.setSolVal(start, variable, count)
        self.model.addSol(start)

    def cheapest(self, limits: Limits) -> Found:
        if self.cost is None:
            return Found(Outcome(Status.INFEASIBLE, None, None, limits.elapsed), np.empty(0, int), {})
        self.model.setObjective(self.cost)
        return self._solve(limits)

    def extreme(self, cheapest: Found, ties: Ties, weight: np.ndarray, limits: Limits, narrow: bool = False) -> Found:
        """The peak of the load times `weight`. If `narrow`, just the load of the step whose zone has most room."""
        model, customer, least = self.model, self.customer, cheapest.outcome.objective or 0.0
        known = [(variable, cheapest.values[variable.name]) for variable in model.getVars()]
        chosen = [choice for choice in self.choices if cheapest.values[choice.on.name] > 0.5]
        model.addCons(self.cost <= least + 1e-9 * max(abs(least), 1))
        if narrow or cheapest.outcome.status != Status.OPTIMAL:  # Each step then keeps its price zone.
            for choice in self.choices:
                model.fixVar(choice.on, round(cheapest.values[choice.on.name]))
        now, powers, loads = customer.load_kw(cheapest.starts), [kind.power_kw for kind in customer.kinds], []
        for step, base in enumerate(customer.base_kw):
            # Counting a step's load in whole units lets the solver round its bound on the peak.
            unit = Sizes(customer, step).unit_kw
            added, unit = model.addVar(vtype="I" if unit else "C"), unit or 1.0
            model.addCons(unit * added == quicksum(self.running[:, step] * powers))
            known.append((added, (now[step] - base) / unit))
            loads.append(weight[step] * (base + unit * added))
        if narrow:
            roomiest = max(chosen, key=lambda choice: weight[choice.step] * choice.most_kw)
            model.setObjective(loads[roomiest.step], "maximize")
        elif ties == "lowest_peak":
            known += self._aim_low(loads, weight * now)
        else:
            known += self._aim_high(loads, weight, chosen[(weight * now).argmax()], (weight * now).max())
        start = model.createSol()
        for variable, value in known:
            model.setSolVal(start, variable, value)
        model.addSol(start)
        return self._solve(limits)

    def _aim_low(self, loads: list[Any], now: np.ndarray) -> list[tuple[Any, float]]:
        """Like `_aim_high`, it sets the objective, and returns the new variables' values at the present loads."""
        peak = self.model.addVar()
        self.model.setObjective(peak)
        for load in loads:
            self.model.addCons(peak >= load)
        return [(peak, now.max())]

    def _aim_high(self, loads: list[Any], weight: np.ndarray, now: Choice, peak: float) -> list[tuple[Any, float]]:
        """One zone of one step holds the peak. Each zone's own top bounds it, so no big M is needed."""
        model = self.model
        holds, parts = [model.addVar(vtype="B") for _ in self.choices], [model.addVar() for _ in loads]
        model.addCons(quicksum(holds) == 1)
        tops = [quicksum([]) for _ in loads]
        for choice, here in zip(self.choices, holds, strict=True):
            model.addCons(here <= choice.on)
            model.chgVarBranchPriority(here, 2)
            tops[choice.step] += weight[choice.step] * choice.most_kw * here
        for part, load, top in zip(parts, loads, tops, strict=True):
            model.addCons(part <= load)
            model.addCons(part <= top)
        model.setObjective(quicksum(parts), "maximize")
        held = next(here for choice, here in zip(self.choices, holds, strict=True) if choice is now)
        return [(held, 1.0), (parts[now.step], peak)]

    def _solve(self, limits: Limits) -> Found:
        solved = scip.solve(self.model, limits, settings=_SETTINGS)
        if solved.outcome.objective is None:
            return Found(solved.outcome, np.empty(0, int), {})
        variables = self.model.getVars()
        values = dict(zip((variable.name for variable in variables), solved.values(variables), strict=True))
        return Found(solved.outcome, self.customer.deal(solved.values(self.counts).round().astype(int)), values)
