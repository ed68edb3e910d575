"""The paper's Benders method, eqs. (66) to (72): a master with no network, and feasibility cuts."""

import cvxpy as cp
import numpy as np

from gridfolio.algorithms import cvx
from gridfolio.algorithms.benders import Cut as Plane
from gridfolio.algorithms.outcome import Limits
from gridfolio.components.power_flow import linear_flow
from gridfolio.powerflow.sections import Section
from gridfolio.studies.scheduling.linear import Search
from gridfolio.studies.scheduling.network_cuts import Cut, Offsets
from gridfolio.studies.scheduling.problem import Problem

_NO_SLACK = 1e-6  # as a share of the peak load


def benders(problem: Problem, limits: Limits, solver: cvx.Solver) -> Search:
    """A search whose cuts come from the duals of the subproblem. Its `rounds` tell how it went."""

    def feasibility_cuts(section: Section, injection: np.ndarray, offsets: Offsets) -> list[Cut]:
        # Every step and scenario has a subproblem of its own. They share no variable, so one LP solves them all.
        p, q = cp.Variable(injection.shape), cp.Variable(injection.shape)
        slack_p, slack_q = cp.Variable(injection.shape), cp.Variable(injection.shape)
        copies = [p - slack_p == injection.real, q - slack_q == injection.imag]  # (67), (68)
        flow = linear_flow(section, p, q)  # (69), (70)
        violation = cp.sum(cp.abs(slack_p) + cp.abs(slack_q), axis=1)  # (66)
        if (
            cvx.solve(cp.Minimize(cp.sum(violation)), [*copies, *flow.constraints], Limits(seconds=np.inf)).objective
            is None
        ):
            raise RuntimeError("a subproblem with slack at every bus should always have a solution")
        slope = -(copies[0].dual_value - 1j * copies[1].dual_value) / problem.scale_mw
        most = Plane(violation.value / problem.scale_mw, slope.conj(), injection).limit.real
        violated = np.flatnonzero(violation.value > _NO_SLACK * problem.scale_mw)
        return [Cut(section.nodes[at], section.buses, 10 * slope[at], 10 * most[at]) for at in violated]  # (72)

    return Search(problem, limits, solver, separate=feasibility_cuts)
