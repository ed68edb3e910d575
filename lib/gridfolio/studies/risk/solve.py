"""The most expected profit plus beta times CVaR, for one case."""

import pandas as pd

from gridfolio.answer import Answer
from gridfolio.case.model import Case
from gridfolio.components.risk import cvar
from gridfolio.model import Model
from gridfolio.studies.risk.formulation import problem_of
from gridfolio.studies.risk.parameters import RiskParameters
from gridfolio.studies.scheduling.solve import schedule_answer


def answer(case: Case, parameters: RiskParameters, changed: Model | None = None) -> Answer:
    found = schedule_answer(problem_of(case, parameters).with_model(changed), parameters)
    if found.objective is not None:
        scenarios = found.tables["scenarios"]
        scenarios["profit"] = -scenarios.pop("cost")
        profit, chance = scenarios.profit.to_numpy(), scenarios.probability.to_numpy()
        measures = {"expected_profit": chance @ profit, "cvar": cvar(profit, chance, parameters.alpha)}
        found.tables["risk"] = pd.DataFrame([measures | {"expected_shed_mwh": chance @ scenarios.shed_mwh}])
    return found
