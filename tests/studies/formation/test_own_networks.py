"""Plans for pandapower nets, applied to those nets and solved with `runpp`."""

from copy import deepcopy

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pytest

import gridfolio
from gridfolio.algorithms.outcome import Limits
from gridfolio.case.damaged_network import damaged_network
from gridfolio.model.solution import optimise
from gridfolio.powerflow.islands import check_islands
from gridfolio.studies.formation.anneal import anneal
from gridfolio.studies.formation.greedy import AC, LINEAR
from gridfolio.studies.formation.milps import SETTINGS
from gridfolio.studies.formation.recheck import broken_rules

UNIT = {"name": "u", "bus": 0, "p_max_mw": 0.4, "q_max_mvar": 0.3}


def substation(lv_kv=0.42, load_mw=0.18):
    net = pp.create_empty_network()
    high, low, end = (pp.create_bus(net, kv) for kv in (20, 0.4, 0.4))
    pp.create_transformer_from_parameters(net, high, low, 0.4, 20, lv_kv, 1.2, 4, 1, 0.3, shift_degree=150)
    pp.create_line_from_parameters(net, low, end, 0.25, 0.2, 0.08, 200, 1.0)
    pp.create_load(net, end, load_mw, 0.03)
    return net


def random_case(seed):
    """Three 20 kV buses feed four at 0.4 kV through two transformers, with every feature of a net at times."""
    rng, net = np.random.default_rng(seed), pp.create_empty_network()
    for kv in (20, 20, 20, 0.4, 0.4, 0.4, 0.4):
        pp.create_bus(net, kv, min_vm_pu=rng.uniform(0.92, 0.98), max_vm_pu=rng.uniform(1.02, 1.08))
    for start, end in ((0, 1), (1, 2), (0, 2)):
        pp.create_line_from_parameters(net, start, end, rng.uniform(0.2, 1), 0.3, 0.1, 250, 0.2, name=f"{start}{end}")
    pp.create_switch(net, 2, 2, "l", closed=rng.random() < 0.5)
    for start, end in ((3, 4), (4, 5), (5, 6)):
        km, ka = rng.uniform(0.05, 0.25), rng.uniform(0.15, 0.4)
        pp.create_line_from_parameters(net, start, end, km, 0.2, 0.08, 200, ka, name=f"{start}{end}")
    for high, low in ((1, 3), (2, 6)):
        kv, degrees = rng.choice([0.39, 0.4, 0.41, 0.42]), rng.choice([150, 148])
        pp.create_transformer_from_parameters(net, high, low, 0.25, 20, kv, 1.2, 4, 0.5, 0.3, degrees, name=f"t{high}")
    net.trafo["max_loading_percent"] = rng.uniform(40, 100, 2)
    pp.create_shunt(net, 5, q_mvar=rng.uniform(-0.03, 0.01))
    for bus in (1, 3, 4, 5, 6):
        shares = dict.fromkeys(("const_z_p_percent", "const_i_q_percent"), rng.choice([0, 60.0]) * (seed % 2))
        pp.create_load(net, bus, rng.uniform(0.04, 0.14), rng.uniform(0, 0.04), **shares)
    loads = [
        {"bus": load.bus, "p_mw": load.p_mw, "q_mvar": load.q_mvar, "weight": rng.uniform(1, 5)}
        | {"min_share": rng.choice([0.1, 1])}
        for load in net.load.itertuples()
    ]
    truck = {"name": "truck", "mobile": True, "p_max_mw": 0.1, "q_max_mvar": 0.05}
    damage = {"open_lines": rng.choice(net.line.name, rng.integers(2)).tolist()}
    case = {"format": 1, "network": net, "units": [UNIT, truck], "damage": damage}
    return case if seed % 2 else case | {"loads": loads}  # Only the net's own loads vary with the voltage.


def assert_holds(original, tables, damaged=()):
    """Open what the plan opens, put a slack at each unit, scale the loads, and compare `runpp` with the answer."""
    net, units = deepcopy(original), tables["units"].query("running")
    island = tables["buses"].set_index("bus").unit.fillna("dead")
    for table, ends in ((net.line, ("from_bus", "to_bus")), (net.trafo, ("hv_bus", "lv_bus"))):
        here, there = (table[end].map(island) for end in ends)
        is_tie = table.index.isin(net.switch.query("not closed and et == 'l'").element) & (table is net.line)
        table["in_service"] &= ((here == there) | is_tie) & ~table.name.isin(damaged)
    couplers = net.switch.et == "b"
    net.switch["closed"] &= ~couplers | (net.switch.bus.map(island) == net.switch.element.map(island))
    for table in (net.ext_grid, net.sgen, net.gen):
        table["in_service"] = False
    net.load["scaling"] *= tables["loads"].share.to_numpy()
    slacks = [pp.create_ext_grid(net, bus) for bus in units.bus]
    pp.runpp(net, numba=False, init="dc")

    live, ac = net.res_bus.vm_pu.dropna(), tables["ac"]
    assert set(live.index) == set(island.index[island != "dead"])
    assert (live >= net.bus.get("min_vm_pu", live * 0 + 0.95)[live.index] - 1e-6).all()
    assert (live <= net.bus.get("max_vm_pu", live * 0 + 1.05)[live.index] + 1e-6).all()
    assert (live.min(), live.max()) == pytest.approx((ac.min_voltage_pu.min(), ac.max_voltage_pu.max()), abs=1e-6)
    for table, results in ((net.line, net.res_line), (net.trafo, net.res_trafo)):
        assert not (results.loading_percent > table.get("max_loading_percent", 100) + 1e-3).any()
    given = net.res_ext_grid.loc[slacks].to_numpy()
    assert given == pytest.approx(ac[["p_mw", "q_mvar"]].to_numpy(), abs=1e-5)
    assert (abs(given) <= units[["p_max_mw", "q_max_mvar"]].to_numpy() * (1 + 1e-5)).all()


@pytest.mark.parametrize("voltage_rise", [False, True])
def test_a_transformer_that_raises_the_voltage_lets_all_be_served(voltage_rise):
    case = {"format": 1, "network": substation(), "units": [UNIT]}
    answer = gridfolio.solve("formation", case, voltage_rise=voltage_rise)
    assert (answer.status, answer.objective, answer.bound) == ("optimal", pytest.approx(0.18), pytest.approx(0.18))
    assert answer.tables["buses"].voltage_pu[2] == pytest.approx(answer.ac["min_voltage_pu"], abs=0.005)
    assert_holds(case["network"], answer.tables)
    assert gridfolio.solve("formation", case | {"network": substation(lv_kv=0.4)}).objective == 0


@pytest.mark.parametrize("method", ["search", "three-stage", "milp"])
def test_every_method_of_siting_sees_the_ratio(method):
    siting = {"scenarios": [{"probability": 0.75}, {"probability": 0.25, "open_lines": ["1-2"]}]}
    case = {"format": 1, "network": substation(), "units": [UNIT], "siting": siting}
    answer = gridfolio.solve("siting", case, method=method)
    assert (answer.status, answer.objective) == ("optimal", pytest.approx(0.75 * 0.18))


def test_a_cable_open_at_one_end_needs_more_mvar_than_the_unit_has():
    net, cable = pp.create_empty_network(), "NA2XS2Y 1x185 RM/25 12/20 kV"
    a, b, c = (pp.create_bus(net, 20) for _ in range(3))
    pp.create_line(net, a, b, 1, cable)
    pp.create_switch(net, c, pp.create_line(net, b, c, 8, cable, name="tie"), "l", closed=False)
    pp.create_load(net, b, 0.25, 0.03)
    case = {"format": 1, "network": net, "units": [UNIT | {"q_max_mvar": 0.1}]}
    linear, repaired = (gridfolio.solve("formation", case, ac_repair=on) for on in (False, True))
    assert (linear.tables["ac"].faults[0], linear.tables["ac"].q_mvar[0]) == ("unit Mvar", pytest.approx(-0.279, 2e-3))
    assert (repaired.status, repaired.objective) == ("stopped", 0)
    assert any("u: unit Mvar" in warning for warning in repaired.warnings)
    isolated = gridfolio.solve("formation", case | {"damage": {"open_lines": ["tie"]}})
    assert (isolated.objective, isolated.ac["passed"]) == (0.25, True)


@pytest.mark.parametrize("study", ["formation", "siting"])
def test_no_unit_stands_inside_a_three_winding_transformer(study):
    net = pp.create_empty_network()
    buses = [pp.create_bus(net, kv) for kv in (110, 20, 10)]
    pp.create_transformer3w(net, *buses, "63/25/38 MVA 110/20/10 kV")
    pp.create_loads(net, buses, 4, 3)
    truck = {"name": "truck", "mobile": True, "p_max_mw": 15, "q_max_mvar": 12}
    case = {"format": 1, "network": net, "units": [truck], "siting": {"scenarios": [{"probability": 0.5}] * 2}}
    answer = gridfolio.solve(study, case)
    assert answer.objective == 12 and answer.ac["passed"] and set(answer.tables["units"].bus) <= set(buses)


@pytest.mark.parametrize("seed", range(8))
def test_a_plan_holds_on_a_random_net(seed):
    case = random_case(seed)
    answer = gridfolio.solve("formation", case, size="quick")
    assert answer.ac["passed"] and 0 < answer.objective <= answer.bound
    assert_holds(case["network"], answer.tables, case["damage"]["open_lines"])


@pytest.mark.parametrize("seed", range(10, 16))
def test_the_formulation_the_milps_and_the_annealer_agree_on_a_random_net(seed):
    model = gridfolio.build("formation", random_case(seed), gap=0, ac_repair=False)
    best, net = model.solve().objective, damaged_network(gridfolio.read_case(random_case(seed)))
    assert optimise(model, Limits(settings=SETTINGS)).outcome.objective == pytest.approx(best, rel=1e-5)
    linear, ac = (
        anneal(net, level, np.random.default_rng(0), Limits(), restarts=4, moves_each=4000) for level in (LINEAR, AC)
    )
    assert not broken_rules(net, linear) and 0.95 * best <= net.value(linear) <= best * (1 + 1e-5)
    assert check_islands(net, ac).passed.all() and net.value(ac) > 0.5 * best


@pytest.mark.filterwarnings("ignore:tap_dependency_table")
@pytest.mark.parametrize(
    ("make", "p_max_mw"),
    [(pn.create_cigre_network_mv, 2.5), (pn.create_cigre_network_lv, 0.3), (pn.case33bw, 1.5), (pn.case14, 90)],
)
def test_a_plan_holds_on_a_stock_net(make, p_max_mw):
    net = make()
    units = [{"name": name, "mobile": True, "p_max_mw": p_max_mw, "q_max_mvar": p_max_mw / 2} for name in "AB"]
    answer = gridfolio.solve("formation", {"format": 1, "network": net, "units": units}, effort=0.002, gap=0.05)
    assert answer.ac["passed"] and answer.objective > p_max_mw
    if make is pn.case33bw:  # Its substation's two limits are equal, which states a set point.
        net.bus.loc[0, ["min_vm_pu", "max_vm_pu"]] = 0.9, 1.1
    assert_holds(net, answer.tables)
