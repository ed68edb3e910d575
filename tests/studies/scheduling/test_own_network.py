"""Schedules on pandapower nets and MATPOWER files, applied to the original and compared with its power flow."""

import copy

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pandas as pd
import pytest

import gridfolio as gf
from gridfolio.algorithms.outcome import Limits
from gridfolio.studies.islanding.formulation import problem_of
from gridfolio.studies.scheduling.linear import Search, in_full

pytestmark = pytest.mark.filterwarnings("ignore:::pandapower")
UNIT = {"units": [{"name": "g", "bus": 2, "p_max_mw": 0.4, "cost_per_mwh": 200}]}
CABLE = "NA2XS2Y 1x95 RM/25 12/20 kV"


def case_on(network, **fields):
    return {"format": 1, "steps": 1, "network": network, "grid": {"price_per_mwh": 50}} | fields


def applied(net, case, answer, step=0):
    """The net with one step of the plan on it, solved by pandapower. In an island, the plan's slack holds its bus."""
    real = copy.deepcopy(net)
    loads, dispatch, voltages, ac = (
        answer.tables[name].query("scenario == 0 and step == @step", local_dict={"step": step})
        for name in ("loads", "dispatch", "voltages", "ac")
    )
    nominal = (net.load.p_mw * net.load.scaling).groupby(net.load.bus).sum()
    real.load["scaling"] *= real.load.bus.map(loads.set_index("bus").served_mw / nominal).fillna(0).astype(float)
    real.sgen["in_service"] = False
    real.ext_grid["in_service"] &= not ac.islanded.all()
    for asset in (*case.get("units", ()), *case.get("renewables", ())):
        pp.create_sgen(real, asset["bus"], *dispatch.set_index("name").loc[asset["name"], ["p_mw", "q_mvar"]])
        if asset["name"] in ac.slack.tolist():
            pp.create_ext_grid(real, asset["bus"], voltages.set_index("bus").voltage_pu[asset["bus"]])
    pp.runpp(real, numba=False)
    return real


def loadings(real):
    """For each rated branch and switch, its loading and the most that is allowed, in per cent."""
    tables = [
        real[f"res_{name}"].join(real[name].reindex(columns=["max_loading_percent"]))
        for name in ("line", "trafo", "trafo3w", "switch")
        if len(real[name])
    ]
    table = pd.concat([table[["loading_percent", "max_loading_percent"]] for table in tables])
    return table.loading_percent.fillna(0), table.max_loading_percent.fillna(100)


def holds(real, slack=2e-6):
    band = real.bus.reindex(columns=["min_vm_pu", "max_vm_pu"]).fillna({"min_vm_pu": 0.95, "max_vm_pu": 1.05})
    outside = np.maximum(band.min_vm_pu - real.res_bus.vm_pu, real.res_bus.vm_pu - band.max_vm_pu)
    loading, most = loadings(real)
    return outside.max() <= slack and (loading <= most + 100 * slack).all()


def solved_and_compared(net, study="islanding", **fields):
    """The answer, once each of its steps has held on the net with the voltages and the import that it states."""
    answer = gf.solve(study, case := case_on(net, **fields))
    assert answer.ac["passed"]
    worst = 0
    for step in answer.tables["ac"].step.unique():
        real = applied(net, case, answer, step)
        voltage = answer.tables["voltages"].query("step == @step").set_index("bus").voltage_pu[net.bus.index]
        bought = answer.tables["dispatch"].query("step == @step and kind == 'grid'").p_mw.sum()
        assert holds(real)
        assert voltage.to_numpy() == pytest.approx(real.res_bus.vm_pu.to_numpy(), abs=2e-6, nan_ok=True)
        assert bought == pytest.approx(real.res_ext_grid.p_mw.sum(), abs=3e-5 * net.load.p_mw.sum())
        worst = max(worst, loadings(real)[0].max())
    assert answer.ac["max_loading_percent"] == pytest.approx(worst, abs=1e-2)
    return answer


def shed(answer):
    return answer.tables["balance"].shed_mw.sum()


def substation(hv_kv=20.0, lv_kv=0.4, load_mw=0.5, km=0.03, ohm_per_km=0.1):
    net = pp.create_empty_network()
    high, low, end = (pp.create_bus(net, kv) for kv in (20, 0.4, 0.4))
    pp.create_ext_grid(net, high)
    pp.create_transformer_from_parameters(net, high, low, 0.4, hv_kv, lv_kv, 1.2, 4, 1, 0.3, shift_degree=150)
    pp.create_line_from_parameters(net, low, end, km, ohm_per_km, 0.08, 200, 1.0)
    pp.create_load(net, end, load_mw, 0.05)
    return net


def random_net(seed):
    """A feeder of six buses and a low-voltage spur, with a random choice of all that the reader takes from a net."""
    rng, net = np.random.default_rng(seed), pp.create_empty_network(sn_mva=10)
    mv = pp.create_buses(net, 6, 20, index=rng.permutation(6) + 10)
    high, low, other = (pp.create_bus(net, kv) for kv in (110, 0.4, 110))

    def feed(bus, into, shift):
        pp.create_ext_grid(net, bus, rng.uniform(0.995, 1.015), rng.uniform(0, 0.5))
        kv = rng.choice([20, 20.4])
        pp.create_transformer_from_parameters(net, bus, into, 6, 110, kv, 0.4, 10, 5, 0.1, shift_degree=shift)

    feed(high, mv[0], 150)
    for at in range(1, 6):
        pp.create_line(net, mv[rng.integers(max(0, at - 2), at)], mv[at], rng.uniform(1, 6), CABLE)
    pp.create_transformer(net, mv[3], low, "0.4 MVA 20/0.4 kV", tap_pos=rng.integers(-1, 2))
    pp.create_loads(net, [*mv[1:], low], [*rng.uniform(0.5, 1.6, 5), 0.3], [*rng.uniform(0, 0.4, 5), 0.05])
    tie = pp.create_line(net, mv[0], mv[5], rng.uniform(3, 8), CABLE)
    pp.create_switch(net, mv[5], tie, "l", closed=rng.random() < 0.3)
    if rng.random() < 0.4:
        feed(other, mv[4], rng.choice([150, 149]))
        net.line.loc[3, "in_service"] = rng.random() < 0.5
    if rng.random() < 0.5:
        pp.create_shunt(net, mv[2], rng.uniform(-0.8, 0.3), vn_kv=21, step=1)
    if rng.random() < 0.3:
        net.load.loc[[0, 5], ["const_z_p_percent", "const_i_p_percent", "const_z_q_percent"]] = 60.0, 30.0, 100.0
    if rng.random() < 0.5:
        net.trafo["max_loading_percent"], net.bus["min_vm_pu"] = 85.0, rng.uniform(0.94, 0.98, 9)
    if rng.random() < 0.3:
        pp.create_switch(net, mv[0], 0, "l", in_ka=0.1)
    unit = {"name": "g", "bus": int(mv[5]), "p_max_mw": 3, "q_max_mvar": 2.5, "cost_per_mwh": 150}
    solar = {"name": "pv", "bus": int(mv[2]), "available_mw": [0, 12, 1]}
    load = [net.load.p_mw.sum() * share for share in (1.2, 0.3, 0.5)]
    grid = {"price_per_mwh": 50, "outage_steps": [2] if net.line.in_service.all() else []}
    return net, {"steps": 3, "load_mw": load, "units": [unit], "renewables": [solar], "grid": grid}


@pytest.mark.parametrize("seed", range(8))
def test_a_plan_holds_on_a_random_net(seed):
    net, fields = random_net(seed)
    answer = solved_and_compared(net, **fields)
    assert answer.bound <= answer.objective


@pytest.mark.parametrize("seed", range(8))
def test_the_cuts_equal_the_linear_flow_in_full(seed):
    net, fields = random_net(seed)
    problem = problem_of(gf.read_case(case_on(net, **fields)), 0)
    whole = in_full(problem, Limits(), "highs")
    assert Search(problem, Limits()).commit().objective == pytest.approx(whole.objective, rel=1e-5)


@pytest.mark.parametrize("name", ["case33bw", "mv_oberrhein", "simple_mv_open_ring_net"])
def test_a_stock_net_serves_all_its_load(name):
    net = getattr(pn, name)()
    answer = solved_and_compared(net)
    assert answer.tables["loads"].served_mw.sum() == pytest.approx((net.load.p_mw * net.load.scaling).sum())
    assert answer.status == "optimal"


def test_solar_is_curtailed_from_the_slacks_own_voltage():
    solar = [{"name": "pv", "bus": 11, "available_mw": 8}]
    answer = solved_and_compared(pn.create_cigre_network_mv(), load_mw=15, renewables=solar)
    assert answer.ac["max_voltage_pu"] == pytest.approx(1.05, abs=1e-4)


def with_limits():
    net = substation()
    net.trafo["max_loading_percent"], net.bus["min_vm_pu"] = 60.0, 0.99
    return net


def with_a_rated_switch():
    net = substation(load_mw=0.3)
    net.load["bus"] = pp.create_bus(net, 0.4)
    pp.create_switch(net, 2, 3, "b", z_ohm=1e-4, in_ka=0.25)
    return net


def with_shifts_apart():
    net = substation(load_mw=0.6)
    pp.create_transformer_from_parameters(net, 0, 1, 0.4, 20, 0.4, 1.2, 4, 1, 0.3, shift_degree=147)
    return net


def with_constant_impedance():
    net = substation(lv_kv=0.42)
    net.load["const_z_p_percent"] = net.load["const_z_q_percent"] = 100.0
    return net


@pytest.mark.parametrize(
    ("make", "fields", "loading"),
    [
        (lambda: substation(21, 0.42), UNIT, 100),
        (with_limits, UNIT, 60),
        (with_a_rated_switch, {}, 100),
        (with_shifts_apart, {}, 100),
        (with_constant_impedance, UNIT, 100),
    ],
)
def test_a_limit_of_the_net_is_used_to_the_full(make, fields, loading):
    answer = solved_and_compared(make(), **fields)
    assert answer.ac["max_loading_percent"] == pytest.approx(loading, abs=0.3)


@pytest.mark.parametrize("make", [with_shifts_apart, with_constant_impedance, lambda: substation(21, 0.42)])
def test_the_bound_lies_just_under_the_best_that_bisection_finds(make):
    net, low, high = make(), 0.0, 1.0
    answer, load_mw = gf.solve("islanding", case_on(net)), net.load.p_mw[0]
    for _ in range(16):
        net.load["scaling"] = share = (low + high) / 2
        pp.runpp(net, numba=False)
        if holds(net, 0):
            low, best = share, 50 * net.res_ext_grid.p_mw[0] + 10_000 * load_mw * (1 - share)
        else:
            high = share
    assert 0.85 * best < answer.bound <= best


def test_a_transformers_ratio_counts_in_the_linear_flow():
    def lost(lv_kv):
        net = substation(lv_kv=lv_kv, load_mw=0.18, km=0.25, ohm_per_km=0.2)
        return shed(gf.solve("islanding", case_on(net), ac_repair=False))

    assert lost(0.42) == pytest.approx(0, abs=1e-9) and lost(0.4) > 0.04


def test_the_original_net_has_the_last_word():
    """Gridfolio's own branches cannot have an impedance that differs with the direction."""
    net = substation(load_mw=0.2)
    net.line["in_service"] = False
    pp.create_impedance(net, 1, 2, 0.25, 0.05, 1, rtf_pu=0.3, xtf_pu=0.1)
    answer = solved_and_compared(net, **UNIT)
    assert answer.ac["min_voltage_pu"] == pytest.approx(0.95, abs=1e-3)


def test_an_island_holds_on_the_net_in_risk():
    net, unit = substation(load_mw=0.2), UNIT["units"][0] | {"bus": 1, "q_max_mvar": 0.2}
    answer = solved_and_compared(net, "risk", units=[unit], grid=None, retail={"price_per_mwh": 300})
    assert answer.tables["loads"].served_mw.tolist() == pytest.approx([0.2])


def matpower(path, buses, gens, branches):
    """Buses are (type, MW, VMIN), generators (bus, VG), and branches (from, to, R and X, RATE_A, status)."""
    tables = {
        "bus": [f"{at} {kind} {mw} {mw / 4} 0 0 1 1 0 11 1 1.05 {low}" for at, (kind, mw, low) in enumerate(buses, 1)],
        "gen": [f"{bus} 0 0 10 -10 {voltage} 10 1 10 0" for bus, voltage in gens],
        "branch": [f"{start} {end} {z} {z} 0 {mva} 0 0 0 0 {on}" for start, end, z, mva, on in branches],
    }
    path.write_text("mpc.baseMVA = 10;\n" + "".join(f"mpc.{k} = [{'; '.join(rows)}];\n" for k, rows in tables.items()))
    return path


@pytest.fixture
def long_line(tmp_path):
    return lambda low=0.95: matpower(tmp_path / "a.m", [(3, 0, 0.95), (1, 2, low)], [(1, 1.04)], [(1, 2, 0.28, 0, 1)])


def test_the_files_voltage_and_limits_hold_unless_the_case_states_its_own(long_line):
    answer = gf.solve("islanding", case_on(long_line()))
    assert answer.objective == pytest.approx(106.37, abs=0.01)
    assert gf.solve("islanding", case_on(long_line(1.0))).ac["min_voltage_pu"] == pytest.approx(1, abs=1e-4)
    stated = gf.solve("islanding", case_on({"source": long_line(1.0), "voltage_pu": [0.95, 1.05]}))
    assert stated.objective == pytest.approx(answer.objective)
    lowered = gf.solve("islanding", case_on(long_line(), grid={"price_per_mwh": 50, "voltage_pu": 1}))
    assert lowered.objective == pytest.approx(6624, abs=2)
    with pytest.raises(gf.InputError, match=r"network.voltage_pu: the grid's 1.04 p.u. at bus 1 .* `grid.voltage_pu`"):
        gf.solve("islanding", case_on({"source": long_line(), "voltage_pu": [0.97, 1.03]}))


def test_matpowers_rating_is_of_power_and_not_of_current(tmp_path):
    path = matpower(tmp_path / "a.m", [(3, 0, 0.95), (1, 4, 0.95)], [(1, 1.05)], [(1, 2, 0.01, 3, 1)])
    grid = gf.solve("islanding", case_on(path)).tables["dispatch"].iloc[0]
    assert np.hypot(grid.p_mw, grid.q_mvar) == pytest.approx(3, abs=1e-3)


@pytest.fixture
def two_substations(tmp_path):
    buses = [(3, 0, 0.95), (1, 1, 0.95), (3, 0, 0.95), (1, 2, 0.95)]
    branches = [(1, 2, 0.01, 0, 1), (3, 4, 0.01, 0, 1), (2, 4, 0.01, 0, 0)]
    return matpower(tmp_path / "a.m", buses, [(1, 1), (3, 1.03)], branches)


def test_each_substation_feeds_at_its_own_voltage(two_substations):
    answer = gf.solve("islanding", case_on(two_substations))
    assert (answer.status, answer.objective) == ("optimal", pytest.approx(150.25, abs=0.05))
    assert answer.tables["voltages"].voltage_pu[[0, 2]].tolist() == pytest.approx([1, 1.03])
    assert answer.tables["loads"].set_index("bus").served_mw.to_dict() == pytest.approx({2: 1, 4: 2})


def test_the_substations_share_the_grids_limit_and_its_outages(two_substations):
    grid, unit = {"price_per_mwh": 50, "import_mw": 2, "outage_steps": [1]}, UNIT["units"][0] | {"p_max_mw": 5}
    limited = gf.solve("islanding", case_on(two_substations, steps=2, grid=grid))
    assert limited.tables["balance"].served_mw.tolist() == pytest.approx([2, 0], abs=0.01)
    fed = gf.solve("islanding", case_on(two_substations, steps=2, grid=grid, units=[unit | {"q_max_mvar": 2}]))
    assert fed.tables["loads"].served_mw.tolist() == pytest.approx([1, 2, 1, 0], abs=1e-5)


def test_a_grid_bus_that_is_no_substation_is_the_only_one(two_substations):
    answer = gf.solve("islanding", case_on(two_substations, grid={"price_per_mwh": 50, "bus": 2}))
    assert answer.tables["loads"].served_mw.tolist() == pytest.approx([1, 0], abs=1e-6)


def test_programs_see_every_substation(two_substations):
    fields = {"retail": {"price_per_mwh": 100}, "response": {"participation": 0.2, "elasticity": [[-0.1]]}}
    answer = gf.solve(
        "programs", case_on(two_substations, **fields, programs={"emergency": {"incentive_per_mwh": 100}})
    )
    served = answer.tables["loads"].set_index("bus").served_mw
    assert answer.ac["passed"] and answer.tables["scenarios"].shortage_mwh.max() == 0
    assert served.to_dict() == pytest.approx({2: 1, 4: 2}, abs=1e-6)


def test_aggregation_sees_every_substation(two_substations):
    homes = [{"name": "home", "bus": 4, "base_kw": [1, 2]}]
    answer = gf.solve("aggregation", case_on(two_substations, steps=2, homes=homes, tariff={"base_per_kwh": 1}))
    assert answer.ac["passed"] and answer.ac["max_voltage_pu"] == pytest.approx(1.03)
