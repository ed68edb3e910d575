import numpy as np
import pandapower as pp
import pandapower.networks
import pytest

from gridfolio import read_case
from gridfolio.case.damaged_network import NONE, Plan, damaged_network
from gridfolio.powerflow.ac import verdict
from gridfolio.powerflow.islands import check_islands
from gridfolio.powerflow.linear import linear_flow
from gridfolio.powerflow.snapshots import ac_flows


def everything_on(fields):
    grid = damaged_network(read_case(fields))
    return grid, Plan(np.zeros(grid.n_buses, int), grid.units.home, np.ones(len(grid.loads.bus)))


def two_buses(p_mw, r_ohm=10, x_ohm=0, b_us=0, q_mvar=0, limit_mw=None, p_max_mw=10, q_max_mvar=10):
    line = {"from": 1, "to": 2, "r_ohm": r_ohm, "x_ohm": x_ohm, "b_us": b_us, "limit_mw": limit_mw}
    return everything_on(
        {
            "format": 1,
            "network": {"nominal_kv": 10, "lines": [line]},
            "loads": [{"bus": 2, "p_mw": p_mw, "q_mvar": q_mvar}],
            "units": [{"name": "a", "bus": 1, "p_max_mw": p_max_mw, "q_max_mvar": q_max_mvar}],
        }
    )


def test_a_resistive_line_has_its_closed_form():
    grid, plan = two_buses(0.4)
    island, voltage = check_islands(grid, plan).iloc[0], (1 + np.sqrt(1 - 4 * 0.1 * 0.4)) / 2
    assert (island.min_voltage_pu, island.p_mw) == pytest.approx((voltage, 0.4 / voltage), abs=1e-7)
    assert linear_flow(grid, plan, 0).voltage[1] == pytest.approx(1 - 0.1 * 0.4)


@pytest.mark.parametrize(
    ("fault", "settings"),
    [
        ("", {"p_mw": 0.4}),
        ("low voltage", {"p_mw": 0.49}),
        ("high voltage", {"p_mw": 0, "x_ohm": 20, "b_us": 8000}),
        ("line overload", {"p_mw": 0.4, "limit_mw": 0.4}),
        ("unit MW", {"p_mw": 0.4, "p_max_mw": 0.4}),
        ("unit Mvar", {"p_mw": 0.1, "x_ohm": 5, "q_mvar": 0.1, "q_max_mvar": 0.1}),
        ("no convergence", {"p_mw": 3}),
    ],
)
def test_each_fault_is_named(fault, settings):
    island = check_islands(*two_buses(**settings)).iloc[0]
    assert (island.faults, island.passed) == (fault, not fault)


def test_each_snapshot_gets_its_own_verdict():
    lines, load = two_buses(0, limit_mw=0.6)[0].lines, np.array([0.4, 0.7, -0.55, 3])
    flows = ac_flows(lines, np.outer(load, [0, -1 + 0j]), np.zeros(4, int), np.ones(4), 1)
    found = verdict(flows, lines, (0.95, 1.05), {"export": flows.slack.real < 0})
    assert found["faults"] == ["", "low voltage, line overload", "high voltage, export", "no convergence"]
    assert found["passed"].tolist() == [True, False, False, False]
    voltage = (1 + np.sqrt(1 - 4 * 0.1 * load[:3])) / 2
    assert found["loss_mw"][:3] == pytest.approx(0.1 * (load[:3] / voltage) ** 2, abs=1e-7)


def test_an_island_of_one_bus(chain):
    grid = damaged_network(read_case(chain))
    island = check_islands(grid, Plan(np.array([NONE, NONE, 1]), np.array([NONE, 2]), np.array([0, 0.5]))).iloc[0]
    assert (island.unit, island.passed, island.min_voltage_pu) == ("truck", True, 1)
    assert (island.p_mw, island.q_mvar) == pytest.approx((0.2, 0.05))


@pytest.mark.parametrize(
    ("name", "scale"), [("case33bw", 1), ("case30", 0.2), ("case14", 0.3), ("create_cigre_network_mv", 0.5)]
)
@pytest.mark.filterwarnings("ignore:tap_dependency_table")
def test_a_converted_network_flows_as_the_original_does(name, scale):
    net = getattr(pandapower.networks, name)()
    for element in ("gen", "sgen", "shunt"):
        net[element]["in_service"] = False
    net.load["scaling"], net.ext_grid["vm_pu"] = scale, 1.0
    net.line["c_nf_per_km"] *= name != "create_cigre_network_mv"  # A line that is open at one end still charges there.
    pp.runpp(net, numba=False, calculate_voltage_angles=False)
    unit = {"name": "a", "bus": int(net.ext_grid.bus.iloc[0]), "p_max_mw": 100, "q_max_mvar": 100}
    island = check_islands(*everything_on({"format": 1, "network": net, "units": [unit]})).iloc[0]
    expected = (net.res_bus.vm_pu.min(), *net.res_ext_grid.iloc[0])
    assert (island.min_voltage_pu, island.p_mw, island.q_mvar) == pytest.approx(expected, abs=1e-5)
