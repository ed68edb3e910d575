"""The design of one case, and beside it the best design under a flat tariff."""

from dataclasses import replace

import cvxpy as cp
import numpy as np

from gridfolio import progress
from gridfolio.algorithms import cvx
from gridfolio.algorithms.outcome import Limits, Status, note
from gridfolio.answer import Answer, answered
from gridfolio.case.model import Case
from gridfolio.model.solution import solution
from gridfolio.studies.design.formulation import formulate
from gridfolio.studies.design.horizon import Horizon
from gridfolio.studies.design.method import LOCAL, Design, design, shortfall_lp
from gridfolio.studies.design.parameters import DesignParameters
from gridfolio.studies.design.tables import SUMMARY, design_tables, summaries
from gridfolio.studies.design.year import Year, year_of


def answer(case: Case, parameters: DesignParameters, changed: Horizon | None = None) -> Answer:
    """The design of a case, or of a `changed` model of it, whose changes hold under the flat tariff too."""
    clock, year = Limits(), year_of(case, parameters.draw)
    flat = {"flat": replace(year, case=case.model_copy(update={"response": None}))}
    designs: dict[str, Design] = {}
    for tariff, own in (({"time-varying": year} if year.responds else {}) | flat).items():
        progress.report(f"the design under a {tariff} tariff")
        model = changed
        if changed and designs:
            changed.changes_onto(model := formulate(own))
        designs[tariff] = design(own, parameters, model)
        found = next(iter(designs.values()))
        note(f"{tariff} tariff", designs[tariff].outcome)
        if found.operation is None:
            return answered(found.outcome, None, {}, _cause(found, parameters, bool(changed)))
        point = found.operation.point

    tables = design_tables(found)
    compared = summaries(({"tariff": tariff}, each) for tariff, each in designs.items())
    about = ["tariff", *SUMMARY[:5]]
    money = ["tariff", *(name for name in SUMMARY if name.endswith("_per_year"))]
    rest = ["tariff", *(name for name in SUMMARY if name not in about + money)]
    tables |= {"tariffs": compared[about], "accounts": compared[money], "customers": compared[rest]}
    remarks = ["a changed model is solved whole, with no Benders rounds"] if changed else []
    if capped := compared.capped_steps[0]:
        remarks.append(f"in {capped:g} steps the cut is capped at the whole participating load, which limits the price")
    if (shed := year.expected(tables["steps"].shed_mw.to_numpy())) > 1e-4:
        remarks.append(f"the plan sheds {shed:.6g} MWh a year")
    if any(unit.p_min_mw or unit.start_cost or unit.no_load_cost_per_h for unit in case.units):
        remarks.append("the units' least outputs, start costs and no-load costs are left out")
    if case.grid is None and case.retail is None:
        remarks.append("with no `grid` or `retail` the energy has no price, so this is the design of least cost")
    if case.network:
        remarks.append("the design is for one bus, and leaves the network out")
    lazy = solution(lambda: changed or formulate(year), lambda: point)
    return answered(replace(found.outcome, seconds=clock.elapsed), None, tables, "; ".join(remarks), **lazy)


def _cause(found: Design, parameters: DesignParameters, is_changed: bool) -> str:
    if found.outcome.limit == LOCAL:
        return "no prices were found that obey the caps; raise planning.mean_service_cap_per_mwh"
    if found.outcome.status != Status.INFEASIBLE:
        return "raise time_limit"
    if is_changed:
        return "nothing keeps all the constraints of the changed model; loosen those that were added"
    if lacking := _least_lack_mw(found.year, Limits(seconds=parameters.time_limit)):
        return (
            f"with every candidate built, the critical load still lacks {lacking:.3g} MW in an island; "
            "add a unit or a battery, or lower planning.critical_share or planning.island_h"
        )
    return (
        "no plan can be operated: either no price within the caps keeps the responding load at or above zero, "
        "or a battery cannot make up its leak; check response.elasticity and storage"
    )


def _least_lack_mw(year: Year, limits: Limits) -> float | None:
    if not year.planning.island_h:
        return None
    lack_mw, rows = shortfall_lp(year, np.ones(len(year.costs_per_year)))
    return cvx.solve(cp.Minimize(cp.max(lack_mw)), rows, limits).objective
