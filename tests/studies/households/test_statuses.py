"""Statuses, warnings and the time limit of the three studies."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import gridfolio as gf
from gridfolio.algorithms import scip
from gridfolio.algorithms.outcome import Outcome, Status
from gridfolio.components.appliances import DROPPED, Customer, Kind, Task
from gridfolio.components.tariffs import Timed
from gridfolio.studies.households import changed, milp, optima, scheduler
from gridfolio.studies.households.scheduler import Effort, NoSchedule, by_milp, schedule
from tests.studies.households.test_metamorphic import STUDIES, case
from tests.studies.households.test_own_homes import home
from tests.studies.households.test_scheduler import cheapest, small_home

FAULTS = Path(__file__).parents[2] / "faults"


@pytest.fixture
def by_scip(monkeypatch):
    monkeypatch.setattr(optima, "MOST_MOVES", 0)


def stop(monkeypatch, calls):
    """SCIP finds nothing in time on these calls, which count from 0."""
    solve, seen = scip.solve, []

    def stopping(model, limits, **more):
        seen.append(limits)
        return solve(model, replace(limits, seconds=0) if len(seen) - 1 in calls else limits, **more)

    monkeypatch.setattr(scip, "solve", stopping)
    return seen


@pytest.mark.parametrize("gap", [0, 0.05, 0.5])
def test_a_wide_gap_does_not_move_the_reference(gap):
    answer = gf.solve("genminimax", FAULTS / "genminimax_leader_gap.yml", gap=gap)
    assert (answer.status, answer.objective) == ("optimal", pytest.approx(4.36502))


def test_a_leader_that_stops_short_leaves_no_bound(monkeypatch):
    stop(monkeypatch, {1})
    answer = gf.solve("genminimax", FAULTS / "genminimax_leader_gap.yml")
    assert (answer.status, answer.bound) == ("stopped", None) and answer.objective > 0
    assert "the aggregator's search stopped at the time limit" in answer.message


def test_a_leader_with_no_time_says_so():
    answer = gf.solve("genminimax", FAULTS / "genminimax_leader_gap.yml", time_limit=1e-9)
    assert answer.status == "stopped" and "the aggregator found no plan; raise `time_limit`" in answer.message


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize("is_changed", [False, True])
def test_every_search_ends_by_one_deadline(monkeypatch, by_scip, study, is_changed):
    """A clock that gives each search all the time that it asks for."""
    model, now, solve = gf.build(study, case(study, 0), time_limit=1e6, effort=0.1), [0.0], scip.solve

    def slow(loaded, limits, **more):
        now[0] += limits.seconds
        return solve(loaded, limits, **more)

    monkeypatch.setattr(scip, "solve", slow)
    monkeypatch.setattr(Effort, "begun", lambda self: self._replace(deadline=now[0] + self.seconds))
    monkeypatch.setattr(scheduler, "perf_counter", lambda: now[0])
    monkeypatch.setattr("gridfolio.studies.aggregation.scenarios.perf_counter", lambda: now[0])
    if is_changed:
        model.add_cost("nothing", 0)
    assert model.solve().objective > 0 and now[0] == pytest.approx(1e6)


def test_a_feeder_with_no_time_still_has_its_three_schedules():
    answer = gf.solve("aggregation", FAULTS / "aggregation_time_limit.yml", time_limit=1e-6)
    bills = answer.tables["scenarios"].set_index("scenario").bill
    assert answer.message.startswith("stopped at the time limit, gap") and answer.ac["passed"]
    assert answer.bound < answer.objective == bills["pooled"] and bills["by bus"] < bills["unscheduled"]
    assert any(x.startswith("'by bus': its search stopped at the time limit") for x in answer.warnings)


@pytest.mark.parametrize("seed", range(24))
def test_with_no_time_a_schedule_and_its_bound_hold_the_optimum(seed):
    customer, pricing = small_home(seed)
    least, _ = cheapest(customer := replace(customer, cap_kw=np.inf), pricing)
    found = schedule(customer, pricing, Effort(seconds=0))
    assert found.outcome.bound - 1e-9 <= least <= found.cost + 1e-9 and customer.allows(found.starts)
    assert found.outcome.limit == (None if found.cost < found.outcome.bound + 1e-9 else "time limit")


def test_no_time_is_not_called_infeasible():
    answer = gf.solve("minimax", home(tariff={"cap_kw": 3.5}, first_step=2), time_limit=1e-9)
    assert (answer.status, answer.objective) == ("stopped", None) and "raise `time_limit`" in answer.message


def test_a_tie_break_or_a_rival_that_stops_short_is_named(monkeypatch, by_scip):
    stop(monkeypatch, {1, 2})
    answer = gf.solve("minimax", case("minimax", 0, wider=2, cap=9), pooled=True, effort=0.1)
    tie, rival = answer.warnings
    assert answer.status == "optimal" and tie.startswith("'minimax': its tie-break stopped at the time limit")
    assert rival.startswith("'tou'") and "time limit" in rival and rival.endswith("raise `time_limit`")


def test_an_appliance_that_is_left_out_is_named():
    [warning] = gf.solve("genminimax", home("genminimax", value_per_kwh=0.01, count=2)).warnings
    assert "8 kWh is not served" in warning and "2 x 'washer' of 'flat'" in warning and "`value_per_kwh`" in warning
    assert not gf.solve("genminimax", home("genminimax", value_per_kwh=1)).warnings


@pytest.mark.parametrize("start", [0, DROPPED, 3], ids=["before its window", "left out", "over the cap"])
def test_a_schedule_that_breaks_a_limit_is_never_taken(monkeypatch, start):
    customer = Customer("home", np.array([1.0, 1, 1, 2]), (Task("home", "oven", Kind(1, 1, 1, 3), 3),), cap_kw=2.5)
    pricing = Timed(np.array([0.1, 0.3, 0.2, 0.1]))
    wrong = milp.Found(Outcome(Status.OPTIMAL, 0.9, 0.9, 0), np.array([start]), {"x": 1.0})
    monkeypatch.setattr(milp.Milp, "cheapest", lambda self: wrong)
    assert by_milp(customer, pricing, Effort()).starts.tolist() == [2]
    with pytest.raises(NoSchedule, match="no schedule was found"):
        by_milp(replace(customer, tasks=(Task("home", "oven", Kind(1, 1, 3, 3), 3),)), pricing, Effort())


def test_a_changed_models_plan_is_rechecked(monkeypatch):
    model, optimise = gf.build("minimax", home()), changed.optimise
    model.add_constraint("late", model.variables["flat.washer.starts"][2] == 1)

    def forgetful(whole, limits):
        (whole := whole.copy()).stated.pop("late")
        return optimise(whole, limits)

    monkeypatch.setattr(changed, "optimise", forgetful)
    answer = model.solve()
    assert (answer.status, answer.objective) == ("stopped", None) and "solver's tolerance" in answer.message
