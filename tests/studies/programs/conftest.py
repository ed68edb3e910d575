import pytest


@pytest.fixture
def village():
    """One bus, two steps and two periods, small enough to work by hand."""
    return {
        "format": 1,
        "load_mw": [1, 2],
        "lost_load_cost_per_mwh": 4000,
        "grid": {"price_per_mwh": [50, 300]},
        "retail": {"price_per_mwh": 100},
        "response": {"participation": 0.2, "elasticity": [[-0.1, 0.02], [0.02, -0.1]], "periods": [0, 1]},
        "programs": {"direct_control": {"incentive_per_mwh": 100}},
    }


@pytest.fixture
def feeder(village):
    """Three buses in a row, with half the load and a small unit at the far end."""
    line = {"r_ohm": 0.5, "x_ohm": 0.3}
    return village | {
        "network": {"nominal_kv": 11, "lines": [{"from": 1, "to": 2} | line, {"from": 2, "to": 3} | line]},
        "loads": [{"bus": bus, "p_mw": 1, "q_mvar": 0.2} for bus in (2, 3)],
        "units": [{"name": "mt", "bus": 3, "p_max_mw": 0.7, "cost_per_mwh": 400}],
    }
