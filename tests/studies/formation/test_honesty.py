"""What `formation` and `siting` say of their plans: warnings, statuses, time limits, and invariances."""

from copy import deepcopy
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from enumeration import optimum, random_case

import gridfolio
from gridfolio.algorithms import outcome, scip
from gridfolio.case.damaged_network import NONE, Plan, damaged_network
from gridfolio.model.solution import Solved
from gridfolio.papers.siting.instances import known_case
from gridfolio.studies.formation import anneal, changed, method, repair
from gridfolio.studies.formation.quick import quick_plan
from gridfolio.studies.formation.recheck import broken_rules

EXACT = {"gap": 0, "ac_repair": False}
STUDIES = pytest.mark.parametrize("study", ["formation", "siting"])
STORMS = {"scenarios": [{"probability": 0.6}, {"probability": 0.4, "open_lines": ["l1"]}]}


def small_case(study, seed):
    case = random_case(seed, buses=5)
    case["damage"]["closed_lines"] = [name for name in case["damage"]["closed_lines"] if name != "l1"]
    return case | ({"siting": STORMS} if study == "siting" else {})


def best(study, case):
    answer = gridfolio.solve(study, case, **EXACT)
    assert answer.status == "optimal"
    return answer.objective


def said(answer, words):
    return [warning for warning in answer.warnings if words in warning]


@pytest.fixture
def hospital(chain):
    """Two trucks of 0.5 MW, for one load of 0.8 MW."""
    trucks = [{"name": name, "mobile": True, "p_max_mw": 0.5, "q_max_mvar": 0.3} for name in ("g1", "g2")]
    return chain | {"damage": {}, "loads": [{"name": "hospital", "bus": 2, "p_mw": 0.8}], "units": trucks}


@STUDIES
@pytest.mark.parametrize("seed", range(500, 503))
def test_a_spare_unit_or_a_looser_limit_never_serves_less(study, seed):
    case = small_case(study, seed)
    spare, wider, unrated, curtailable = (deepcopy(case) for _ in range(4))
    spare["units"].append({"name": "spare", "bus": 1, "p_max_mw": 0.01, "q_max_mvar": 0})
    wider["network"]["voltage_pu"] = [0.9, 1.05]
    for line in unrated["network"]["lines"]:
        line.pop("limit_mw", None)
    curtailable["loads"][0]["min_share"] = 0
    assert min(best(study, looser) for looser in (spare, wider, unrated, curtailable)) >= best(study, case) * (1 - 1e-6)


@STUDIES
@pytest.mark.parametrize("seed", range(510, 513))
def test_units_of_measure_and_order_change_nothing(study, seed):
    case = small_case(study, seed)
    value, reordered = best(study, case), deepcopy(case)
    for parts in (reordered["units"], reordered["loads"], reordered["network"]["lines"]):
        parts.reverse()
    assert best(study, reordered) == pytest.approx(value, rel=1e-5)
    for factor in (1e-3, 1e3):
        scaled, weighted = deepcopy(case), deepcopy(case)
        scaled["network"]["nominal_kv"] *= factor**0.5
        for part in (*scaled["units"], *scaled["loads"], *scaled["network"]["lines"]):
            part |= {key: factor * amount for key, amount in part.items() if key.endswith(("_mw", "_mvar"))}
        for load in weighted["loads"]:
            load["weight"] *= factor
        assert [best(study, scaled), best(study, weighted)] == pytest.approx([factor * value] * 2, rel=1e-5)


@STUDIES
def test_a_case_that_is_served_in_full_has_no_warning(study, chain):
    chain["units"][1]["p_max_mw"] = 0.5
    assert gridfolio.solve(study, chain).warnings == ()


@STUDIES
def test_load_that_is_cut_off_is_told_from_load_that_is_left_dark(study, chain):
    chain["units"] = [chain["units"][0] | {"p_max_mw": 0.2}]
    cut_off, dark = gridfolio.solve(study, chain).warnings
    assert "0.4 of 0.7 MW, at bus '3', is cut off" in cut_off and "0.3 of 0.7 MW, at bus '2', is left dark" in dark


@pytest.mark.parametrize(
    ("study", "siting"), [("formation", {}), ("siting", {"scenarios": [{"probability": 0.5}] * 2})]
)
def test_two_trucks_that_could_feed_a_hospital_together_are_named(study, siting, hospital):
    answer = gridfolio.solve(study, hospital | ({"siting": siting} if siting else {}))
    assert (answer.status, answer.objective) == ("optimal", 0)
    assert "0.8 weighted MW" in said(answer, "no two units share an island")[0] and said(answer, "left dark")


def test_the_rule_of_one_unit_is_not_blamed_for_other_limits(hospital):
    too_large, too_weak = deepcopy(hospital), deepcopy(hospital)
    too_large["loads"][0]["p_mw"] = 1.2
    too_weak["units"] = [unit | {"mobile": False, "bus": 2 + at} for at, unit in enumerate(hospital["units"])]
    too_weak["network"]["lines"][1]["limit_mw"] = 0.1
    for case in (too_large, too_weak):
        answer = gridfolio.solve("formation", case)
        assert said(answer, "left dark") and not said(answer, "share an island")


def test_the_ceiling_of_1_pu_is_named_where_it_costs_load(chain):
    chain |= {"damage": {}, "units": chain["units"][:1], "loads": [{"bus": 2, "p_mw": 0.1, "q_mvar": -0.2}]}
    capped, free = (gridfolio.solve("formation", chain, voltage_rise=on) for on in (False, True))
    assert capped.objective == 0 and said(capped, "voltage_rise")
    assert (free.objective, free.warnings) == (0.1, ())


@pytest.mark.parametrize("seed", range(30))
def test_a_quick_plan_breaks_no_rule(seed):
    net = damaged_network(gridfolio.read_case(random_case(seed, buses=4 + seed)))
    assert broken_rules(net, quick_plan(net)) == []


def test_quick_plans_come_near_the_optimum():
    cases = [random_case(seed, buses=5, curtailable=False) for seed in range(10)]
    nets = [damaged_network(gridfolio.read_case(case)) for case in cases]
    assert sum(net.value(quick_plan(net)) for net in nets) > 0.7 * sum(map(optimum, cases))


@pytest.mark.parametrize("megawatts", [False, True])
def test_300_buses_get_a_plan_that_passes_with_no_time_and_no_compiled_code(megawatts, monkeypatch):
    monkeypatch.setattr(anneal, "_walk", None)
    monkeypatch.setattr(method, "grown", None)
    answer = gridfolio.solve("formation", known_case(300, megawatts=megawatts), time_limit=1e-9)
    assert answer.message.startswith("stopped at the time limit, gap") and answer.ac["passed"]
    assert (0.25 if megawatts else 0.6) * answer.bound < answer.objective < answer.bound


@pytest.mark.parametrize("way", ["search", "three-stage", "milp"])
def test_siting_with_no_time_leaves_a_plan_and_a_true_bound(way):
    case = small_case("siting", 520)
    answer = gridfolio.solve("siting", case, method=way, time_limit=1e-9)
    assert "time limit" in answer.message and answer.ac["passed"]
    assert 0 < answer.objective <= best("siting", case) <= answer.bound
    assert bool(said(answer, "greedy plan")) == (way != "search")


@STUDIES
def test_one_time_limit_covers_every_step(study, monkeypatch):
    """Each call of the annealer takes a second, on a clock that otherwise stands still."""
    ticks, now, walk = count(1), [0], anneal._walk

    def slow_walk(*arguments):
        now[0] = next(ticks)
        return walk(*arguments)

    monkeypatch.setattr(anneal, "_walk", slow_walk)
    monkeypatch.setattr(outcome.Limits, "elapsed", property(lambda _: now[0]))
    case = random_case(2, buses=45) | ({"siting": STORMS} if study == "siting" else {})
    answer = gridfolio.solve(study, case, time_limit=10, gap=0)
    assert "time limit" in answer.message and answer.seconds <= 10 and answer.objective > 0 and answer.ac["passed"]


def test_a_repair_with_no_time_cuts_an_island_back(chain):
    net = damaged_network(gridfolio.read_case(chain | {"damage": {}, "units": chain["units"][:1]}))
    effort = method.Effort.for_size(3)
    mended = repair.repair(method.restore(net, outcome.Limits(), effort), outcome.Limits(seconds=0), effort)
    assert mended.outcome.limit == "time limit" and 1.5 < mended.outcome.objective < 1.9


@STUDIES
def test_a_solver_that_gives_up_is_named_and_leaves_a_plan(study, monkeypatch):
    failed = outcome.Outcome(outcome.Status.UNSOLVED, None, None, 0, "memory limit")
    monkeypatch.setattr(scip, "solve", lambda model, *_, **__: scip.Solved(failed, model))
    answer = gridfolio.solve(study, small_case(study, 510), **EXACT)
    assert answer.message.startswith("stopped at the memory limit") and answer.objective > 0


@pytest.mark.parametrize(
    ("island", "site", "share", "rule"),
    [
        ([0, NONE, 0], [0, NONE], [0, 0.5], "connected islands"),
        ([NONE, 0, NONE], [1, NONE], [1, 0], "units' sites"),
        ([0, 0, NONE], [0, NONE], [1, 0.1], "dark loads"),
        ([0, 0, 0], [0, NONE], [0.5, 0], "loads' shares"),
        ([0, 0, 0], [0, NONE], [1, 1], "ratings, voltages and line limits"),
    ],
)
def test_the_recheck_names_a_broken_rule(chain, island, site, share, rule):
    net = damaged_network(gridfolio.read_case(chain | {"damage": {}}))
    assert broken_rules(net, Plan(*map(np.array, (island, site, share)))) == [rule]


@STUDIES
def test_a_plan_that_fails_the_recheck_is_not_optimal(study, chain, monkeypatch):
    monkeypatch.setattr(method, "settled", lambda _, plan: replace(plan, share=np.ones(2)))
    answer = gridfolio.solve(study, chain, **EXACT)
    assert answer.status == "stopped" and "ratings, voltages and line limits; objective" in said(answer, "recheck")[0]


def test_a_changed_model_whose_repair_runs_out_of_time_keeps_its_linear_plan(chain, monkeypatch):
    search, late = changed._search, outcome.Outcome(outcome.Status.UNSOLVED, None, None, 0, "time limit")
    monkeypatch.setattr(changed, "_search", lambda *a, **k: Solved(late, {}) if "nodes" in k else search(*a, **k))
    model = gridfolio.build("formation", chain | {"damage": {}, "units": chain["units"][:1]})
    model.add_constraint("priority", model.variables["loads.on"][0] == 1)
    answer = model.solve()
    assert answer.objective == pytest.approx(1.9) and not answer.ac["passed"] and said(answer, "curtailed")
    assert answer.message.startswith("stopped at the time limit") and "fails the AC check" in answer.message
    assert answer.duals["balance"][1] == pytest.approx(2)
