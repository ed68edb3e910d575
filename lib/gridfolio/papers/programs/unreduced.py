"""What a reduction loses: the same simplified operation, on every draw and on the scenarios kept."""

from functools import partial

import numpy as np
import pandas as pd

from gridfolio import progress
from gridfolio.algorithms.outcome import Limits, note
from gridfolio.case.model import Case
from gridfolio.components.demand import add_demand
from gridfolio.components.storage import add_store
from gridfolio.model import Model
from gridfolio.model.part import Part
from gridfolio.studies.programs.comparison import Comparison
from gridfolio.studies.programs.formulation import add_operation
from gridfolio.studies.programs.scenarios import Draws, plain
from gridfolio.studies.scheduling.linear import Search
from gridfolio.studies.scheduling.problem import Problem

_BATCH = 100  # draws in one LP


def _formulate(problem: Problem, case: Case, units_out: np.ndarray) -> Model:
    """The operation with no programme. A failed unit gives nothing but counts as on, and a store has no modes."""
    model = problem.empty_model()
    add_demand(model, problem.scenarios.load_mw, problem.loads)
    add_operation(model, problem, np.zeros_like(units_out))
    for at, unit in enumerate(asset for asset in model.assets if asset.kind == "unit"):
        if (out := model.tree.at_nodes(units_out[:, at])).any():
            model.add_constraint(f"{unit.name}.outage", unit.p[out] == 0)
    for spec in case.storage:
        store = add_store(part := Part(model, spec.name, "storage"), spec.model_copy(update={"wear_cost_per_mwh": 0}))
        part.add_asset(spec.bus, store.discharge - store.charge)
    return model


def relaxed_costs(case: Case, draws: Draws, seconds: float) -> np.ndarray:
    """Each draw's cost with no programme, as an LP: a unit may run at any output, at its mean cost at full load.

    There are no losses, and the network counts only in the draws that lose a line. NaN where time ran out.
    """
    free = {"p_min_mw": 0, "no_load_cost_per_h": 0}
    units = [
        unit.model_copy(update=free | {"cost_per_mwh": unit.cost_per_mwh + unit.no_load_cost_per_h / unit.p_max_mw})
        for unit in case.units
    ]
    simple = case.model_copy(update={"units": tuple(units), "storage": (), "shifting": None})
    cut = np.any([np.zeros(draws.series.load_mw.shape, bool), *draws.series.lines_out.values()], axis=(0, 2))
    costs = np.full(len(draws), np.nan)
    for one_bus, members in ((True, np.flatnonzero(~cut)), (False, np.flatnonzero(cut))):
        for start in range(0, len(members), _BATCH):
            chosen = members[start : start + _BATCH]
            batch = draws.take(chosen, np.ones(len(chosen)))
            formulate = partial(_formulate, case=case, units_out=batch.units_out)
            problem = Problem(simple, batch.series, formulate, one_bus=one_bus)
            running = {f"{unit.name}.on": np.ones(problem.tree.size) for unit in units}
            found = Search(problem, Limits(seconds=seconds)).dispatch(running)
            note(f"relaxed operation of {len(chosen)} draws", found.outcome)
            if found.found:
                costs[chosen] = found.scenario_costs
    return costs


def reductions(comparison: Comparison, seconds: float) -> pd.DataFrame:
    progress.report("every draw, unreduced")
    case, draws = comparison.case, comparison.draws
    costs, rows = relaxed_costs(case, draws, seconds), []
    for name, kept in (("all draws", draws), ("plain", plain(case, draws)), ("graded", comparison.scenarios)):
        probability = kept.series.probability
        rows.append(
            {
                "set": name,
                "scenarios": len(kept),
                "short_percent": 100 * probability @ (kept.shortage_mwh > 0),
                "shortage_mwh": probability @ kept.shortage_mwh,
                "relaxed_cost": probability @ costs[kept.draw],
            }
        )
    table = pd.DataFrame(rows)
    return table.assign(error_percent=100 * (table.relaxed_cost / table.relaxed_cost[0] - 1))
