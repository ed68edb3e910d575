import copy
import json

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from scipy.io import savemat

from gridfolio import InputError, read_case
from gridfolio.case.inspection import inspect
from gridfolio.io import limits
from gridfolio.powerflow.original import Circuit
from gridfolio.powerflow.screen import swept_flows
from gridfolio.powerflow.snapshots import ac_flows

FEEDER = """% A feeder in kVA and ohms; it's small.
function mpc = feeder
mpc.version = '2';
mpc.baseMVA = 10;
mpc.bus = [ %% kVA
    7  1  100  0  0  0  1  1  0  20  1  1.1  0.9;
    8  1  300  0  0  0  1  1  0  20  1  1.1  0.9;  % the school; 50% of it is heating
    9, 3, 0,   0, 0, 0, 1, 1, 0, 20, 1, 1.1, ...
    0.9
];
%{
mpc.bus(:, 3) = 0;
%}
mpc.branch = [
    9  7  2  4  0  5  0  0  0     0  1;
    7  9  2  4  0  0  0  0  0     0  1;
    7  8  1  1  0  0  0  0  1.02  0  1;
    8  9  1  1  0  0  0  0  0     0  0;
];
mpc.bus_name = {'a;%b'; 'c]'; 'd'};
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
    VA, BASE_KV] = idx_bus;
[F_BUS, T_BUS, BR_R, BR_X] = idx_brch;
ohms = (mpc.bus(1, BASE_KV) * 1e3)^2 / (mpc.baseMVA * 10^6);
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / ohms;
mpc.bus(:, PD:QD) = mpc.bus(:, [PD, QD]) ./ 1e3; pf = 0.8;
mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf));
mpc.bus(:, PD) = mpc.bus(:, PD) * pf;
"""


def network_of(source):
    return read_case({"format": 1, "network": source}).network


def test_a_matpower_feeder_is_converted(tmp_path):
    (tmp_path / "a.m").write_text(FEEDER)
    case = read_case({"format": 1, "network": tmp_path / "a.m", "grid": {"price_per_mwh": 9}})
    lines = case.network.lines
    assert [(load.bus, load.p_mw, load.q_mvar) for load in case.demand] == [
        pytest.approx((7, 0.08, 0.06)),
        pytest.approx((8, 0.24, 0.18)),
    ]
    assert lines.r_pu.tolist() == pytest.approx([2 / 400, 2 / 400, 1 / 400])
    assert (lines.tap.tolist(), lines.limit_mva.tolist()) == ([1, 1, 1.02], [5, np.inf, np.inf])
    assert (case.network.ties, case.grid.bus) == (("8-9",), 9)


@pytest.mark.parametrize(
    "statement",
    [
        "system('touch ran');",
        "mpc.note = system('touch ran');",
        "mpc = scale_load(2, mpc);",
        "mpc.bus(:, PD) = mpc.bus(:, PD) .* rand(3, 1);",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * mpc.bus(:, QD);",
        "mpc.bus(4, PD) = 1;",
        "mpc.branch(2, :) = [];",
        "for k = 1:3\n mpc.bus(k, PD) = 0;\nend",
        "mpc.bus = [1 2 3",
    ],
)
def test_other_statements_are_refused(tmp_path, statement):
    (tmp_path / "a.m").write_text(FEEDER + statement)
    with pytest.raises(InputError, match=r"a.m, line 29: .*never runs a file"):
        network_of(tmp_path / "a.m")


def test_a_mat_file(tmp_path, monkeypatch):
    bus = [[1, 3, 0, 0, 0, 0], [2, 1, 1.5, 0.5, 0, 0], [3, 1, -0.5, 0, 0, 1]]
    tables = {"baseMVA": 100, "bus": bus, "branch": [[1, to, 0.1, 0.2, 0.01, 0, 0, 0, 0, 0, 1] for to in (2, 3)]}
    for stored in ({"mpc": tables}, tables):
        savemat(tmp_path / "a.mat", stored)
        found = inspect(str(tmp_path / "a.mat"), {})
        assert (found["buses"], found["load_mw"]) == (3, 1) and "1 negative load ('bus 3')" in found["assumed"][0]
        assert network_of(tmp_path / "a.mat").lines.iloc[0][["x_pu", "b_pu"]].tolist() == [0.002, 1]
    monkeypatch.setattr(limits, "BUSES", 2)
    with pytest.raises(InputError, match="3 buses, past the limit of 2"):
        network_of(tmp_path / "a.mat")


@pytest.fixture(scope="module")
def net():
    """Two kinds of transformer off their middle taps, parallel lines, switches and an open tie."""
    net = pp.create_empty_network()
    _, high, mid, low, far, end, home = (pp.create_bus(net, kv) for kv in (110, 110, 20, 10, 20, 20, 0.4))
    pp.create_ext_grid(net, high)
    pp.create_switch(net, 0, high, "b")
    pp.create_transformer3w(net, high, mid, low, "63/25/38 MVA 110/20/10 kV", tap_pos=2, name="main")
    pp.create_transformer(net, end, home, "0.4 MVA 20/0.4 kV", tap_pos=-1)
    cable = "NA2XS2Y 1x95 RM/25 12/20 kV"
    pp.create_line(net, mid, far, 4, cable, parallel=2)
    pp.create_line(net, mid, far, 5, cable)
    pp.create_switch(net, far, end, "b", z_ohm=0.5)
    tie = pp.create_line_from_parameters(net, mid, end, 1, 0.3, 0.1, 0, 0.2, name="tie")
    pp.create_switch(net, end, tie, "l", closed=False)
    pp.create_loads(net, [low, end, home], [9, 3, 0.3], [2, 1, 0.1], scaling=0.9)
    return net


def test_a_net_flows_as_in_pandapower(net):
    network = network_of(net)
    assert (network.ties, network.slack, network.star_points) == (("tie",), 1, (7,))
    injection = np.zeros((1, 8), complex)
    for load in network.loads:
        injection[0, load.bus] -= complex(load.p_mw, load.q_mvar)
    flows = ac_flows(network.numbered(network.lines, 10), injection, np.array([1]), np.ones(1), 10)
    pp.runpp(net, numba=False)
    assert flows.voltage[0, :7] == pytest.approx(net.res_bus.vm_pu.to_numpy(), abs=1e-6)


def test_the_sweep_and_the_rebuilt_net_equal_the_original_with_all_that_is_read(net):
    net = copy.deepcopy(net)
    net.ext_grid["vm_pu"] = 1.02
    pp.create_gen(net, 4, 0, vm_pu=0.99, slack=True)
    pp.create_transformer(net, 5, 6, "0.25 MVA 20/0.4 kV")
    net.trafo.loc[1, "shift_degree"] -= 2
    pp.create_shunt(net, 0, -2, step=2, max_step=2, vn_kv=100)
    pp.create_switch(net, 6, pp.create_transformer(net, 5, 6, "0.63 MVA 20/0.4 kV"), "t", closed=False)
    pp.create_line(net, 5, pp.create_bus(net, 20, in_service=False), 9, "NA2XS2Y 1x95 RM/25 12/20 kV")
    net.load["const_z_p_percent"], net.load["const_i_q_percent"] = [0, 40.0, 100], [70.0, 0, 0]
    case = read_case({"format": 1, "network": net})
    circuit, injection = Circuit(case.network, np.arange(8), 10), np.zeros((1, 8), complex)
    for load in case.demand:
        injection[0, load.bus] -= complex(load.p_mw, load.q_mvar)
    given = injection, np.array([list(case.substations)]), np.array([list(case.substations.values())])
    pp.runpp(net, numba=False)
    bought = sum(complex(table.p_mw.sum(), table.q_mvar.sum()) for table in (net.res_ext_grid, net.res_gen))
    for flows in (
        swept_flows(circuit.lines, *given, circuit.bus_data),
        ac_flows(circuit.lines, *given, 10, circuit.bus_data),
        circuit.original_flows(*given),
    ):
        assert flows.voltage[0, :7] == pytest.approx(net.res_bus.vm_pu[:7].to_numpy(), abs=1e-6)
        assert flows.slack[0] == pytest.approx(bought, abs=1e-4)
        loading = 100 * flows.loading(circuit.lines)[0]
        assert loading[circuit.names.str.startswith("main")].max() == pytest.approx(net.res_trafo3w.loading_percent[0])
        assert loading[circuit.names.get_loc("5-6")] == pytest.approx(net.res_trafo.loading_percent[0], rel=1e-4)
    said = " ".join(case.assumed)
    assert all(part in said for part in ("1.02 p.u. at bus 1, 0.99 p.u. at bus 4", "phase shifts", "shunts", "one end"))
    assert case.network.left_out == ("1 dead bus ('bus 7')",)
    assert not read_case({"format": 1, "network": net, "loads": [{"bus": 3, "p_mw": 1}]}).network.dependence


def test_what_is_left_out_is_named(net):
    net = copy.deepcopy(net)
    pp.create_sgens(net, [3, 4, 5], 1, name=["roof", None, "off"], in_service=[True, True, False])
    assert network_of(net).left_out == ("2 static generators ('roof', 'sgen 1')",)


SMALL = """mpc.baseMVA = 10;
mpc.bus = [1 3 0 0 0 0 1 1 0 11 1 1 1; 2 1 1 0 0 0.5 1 1 0 11 1 1.1 0.9; 3 1 1 0 0 0 1 1 0 11 1 1.02 0.97];
mpc.gen = [1 0 0 9 -9 1.03 10 1 9 0; 1 0 0 9 -9 1.03 10 1 9 0; 3 0 0 9 -9 1 10 0 9 0];
mpc.branch = [1 2 0.01 0.01 0 0 0 0 0 30 1];
mpc.switch = [2 3 0 0 1 4 1; 1 3 0 0 0 4 1];
"""


def test_matpowers_switches_limits_shunts_and_generators(tmp_path):
    (tmp_path / "a.m").write_text(SMALL)
    network = network_of(tmp_path / "a.m")
    assert (network.lines.limit_mva.to_dict(), network.ties) == ({"1-2": np.inf, "2-3": 4}, ("1-3",))
    buses = network.bus_data()
    assert np.c_[buses.low, buses.high].tolist() == [[0.9, 1.1], [0.9, 1.1], [0.97, 1.02]]
    assert (buses.shunt.tolist(), abs(network.substations[1])) == ([0, 0.5j, 0], pytest.approx(1.03))
    assert network.left_out == ("1 generator ('bus 1')",) and not network.lines["shift"].any()


def test_pandapower_converts_branches_in_the_order_that_the_reader_assumes():
    """Each kind of branch has a resistance of its own, and they are made in the reverse of that order."""
    net = pp.create_empty_network()
    a, b, c, d, e, f = pp.create_buses(net, 6, 1.0)
    pp.create_impedance(net, a, b, 0.04, 0.1, 1, name="impedance")
    pp.create_transformer3w_from_parameters(net, b, c, d, *[1] * 6, *[10] * 3, *[6] * 3, 0, 0, name="three")
    pp.create_transformer_from_parameters(net, d, e, 1, 1, 1, 2, 10, 0, 0, name="two")
    pp.create_line_from_parameters(net, e, f, 1, 0.01, 0.1, 0, 1, name="line")
    expected = {"line": 0.01, "two": 0.02, "three hv": 0.03, "three mv": 0.03, "three lv": 0.03, "impedance": 0.04}
    assert network_of(net).lines.r_pu.to_dict() == pytest.approx(expected)


def version_1(net, nested):
    """As pandapower 1 wrote a net: in kW, with other names for taps, and without the later columns."""
    stored = {"version": 1.6, "sn_kva": 1000.0}
    for name in ("bus", "ext_grid", "line", "load", "switch", "trafo", "trafo3w"):
        table = net[name].drop(columns=["tap_changer_type", "tap_dependency_table", "geo"], errors="ignore")
        table = table.apply(lambda cells: cells * 1000 if cells.name.endswith(("_mw", "_mvar", "_mva")) else cells)
        for new, old in {
            "_m(w|var|va)$": r"_k\1",
            "^vk": "vsc",
            "^tap": "tp",
            "_step_": "_st_",
            "neutral": "mid",
        }.items():
            table.columns = table.columns.str.replace(new, old, regex=True)
        split = {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": table.to_json(orient="split")}
        stored[name] = split if nested else json.loads(table.to_json())
    return json.dumps({"_class": "pandapowerNet", "_object": json.dumps(stored)} if nested else stored)


@pytest.mark.parametrize("kind", ["json", "xlsx", "nested.json", "plain.json"])
def test_a_file_equals_its_net(net, tmp_path, kind):
    path = tmp_path / f"net.{kind}"
    if kind == "xlsx":
        with pd.ExcelWriter(path, engine="openpyxl") as writer:
            for name, table in pp.io_utils.to_dict_of_dfs(net, include_empty_tables=False).items():
                table.to_excel(writer, sheet_name=name)
    else:
        path.write_text(pp.to_json(net) if kind == "json" else version_1(net, kind == "nested.json"))
    filed, own = network_of({"source": path, "voltage_pu": [0.9, 1.1]}), network_of({"source": net})
    pd.testing.assert_frame_equal(filed.lines, own.lines)
    assert (filed.ties, filed.slack, filed.voltage_pu) == (own.ties, own.slack, (0.9, 1.1))
    found = inspect(str(path), {})
    assert (found["buses"], found["load_mw"]) == (7, pytest.approx(0.9 * 12.3))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.p", "x", "could run code"),
        ("a.json", "{", "line 1: is not valid JSON"),
        ("a.json", "[1]", "no table of buses"),
        ("a.json", '{"bus": 3}', "not a network as pandapower writes"),
        ("a.json", '{"bus": {}, "f_hz": null}', "`f_hz` is None; make it a number"),
        ("a.mat", "x", "not a MATLAB file"),
        ("a.m", "x = 1;", "has no `baseMVA`"),
        ("a.m", FEEDER.replace("8  9  1", "8  4  1"), "row 4 of its `branch` names a bus"),
        ("a.m", FEEDER.replace("300  0 ", "300"), "line 5: row 2 of this table has 12 values"),
        ("a.m", SMALL.replace("[2 3 0 0 1", "[2 7 0 0 1"), "row 1 of its `switch` names a bus"),
        ("a.m", SMALL.replace("1.02 0.97", "0.97 1.02"), "bus 3 has a lower voltage limit above"),
        ("a.m", SMALL.replace("1.03", "11"), "slack at bus 1 is at 11 p.u."),
    ],
    ids=range(12),
)
def test_a_wrong_network_is_refused(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        network_of(tmp_path / name)


def test_a_table_of_lines_keeps_its_ties(tmp_path):
    (tmp_path / "a.csv").write_text("From;To;R (ohm);X (ohm);in_service\n1;2;0,5;1;\n2;3;1;1;TRUE\n1;3;1;1;no\n")
    network = network_of({"nominal_kv": 10, "lines": tmp_path / "a.csv"})
    assert (network.lines.r_pu.tolist(), network.ties) == ([0.005, 0.01], ("1-3",))
    assert inspect(str(tmp_path / "a.csv"), {})["buses"] == 3
