"""One-bus schedules by brute force over commitments and battery modes, with scipy's LP.

It shares no code with the library.
"""

from itertools import groupby, product

import numpy as np
from scipy.optimize import linprog


def random_case(seed, steps=4):
    rng = np.random.default_rng(seed)
    unit = {"name": "a", "p_min_mw": rng.uniform(0.1, 0.5), "p_max_mw": 1.5, "cost_per_mwh": rng.uniform(30, 90)}
    unit |= {"no_load_cost_per_h": 8, "start_cost": rng.uniform(0, 25), "stop_cost": rng.uniform(0, 5)}
    unit |= {"min_up_h": rng.choice([0, 0.5, 1, 2]), "min_down_h": rng.choice([0, 0.5, 1.5])}
    unit |= {"ramp_mw_per_h": rng.uniform(0.5, 2)} if seed % 2 else {}
    battery = {"name": "b", "energy_mwh": 1, "power_mw": 0.5, "initial_mwh": rng.uniform(0, 1)}
    return {
        "format": 1,
        "step_minutes": (15, 30, 60)[seed % 3],
        "load_mw": rng.uniform(0.3, 2.5, steps).tolist(),
        "lost_load_cost_per_mwh": 3000,
        "grid": {"price_per_mwh": rng.uniform(-60, 120, steps).tolist(), "import_mw": 2, "export_mw": 1}
        | {"outage_steps": [int(rng.integers(steps))]},
        "units": [unit],
        "renewables": [{"name": "w", "available_mw": rng.uniform(0, 0.6, steps).tolist()}],
        "storage": [battery | {"charge_efficiency": 0.9, "discharge_efficiency": 0.8}],
    }


def optimum(case):
    [unit], steps, hours = case["units"], len(case["load_mw"]), case["step_minutes"] / 60
    best = np.inf
    for on in product((0, 1), repeat=steps):
        runs = [(state, len(list(run))) for state, run in groupby(on)]
        ended = runs[1:-1] if runs[0][0] == 0 else runs[:-1]
        if all(length * hours >= unit["min_up_h" if state else "min_down_h"] for state, length in ended):
            change = np.diff(on, prepend=0)
            fixed = unit["start_cost"] * (change > 0).sum() + unit.get("stop_cost", 0) * (change < 0).sum()
            fixed += unit["no_load_cost_per_h"] * hours * sum(on)
            for charging in product((0, 1), repeat=steps):
                best = min(best, fixed + _dispatch(case, np.array(on), np.array(charging), hours))
    return best


def _dispatch(case, on, charging, hours):
    """Columns: grid, unit, wind, discharge, shed, charge."""
    [unit], [wind], [battery], grid, steps = case["units"], case["renewables"], case["storage"], case["grid"], len(on)
    one, zero, tied = np.eye(steps), np.zeros((steps, steps)), ~np.isin(np.arange(steps), grid["outage_steps"])
    low = np.r_[-grid["export_mw"] * tied, unit["p_min_mw"] * on, np.zeros(4 * steps)]
    high = np.r_[grid["import_mw"] * tied, unit["p_max_mw"] * on, wind["available_mw"]]
    high = np.r_[high, battery["power_mw"] * (1 - charging), case["load_mw"], battery["power_mw"] * charging]
    so_far = hours * np.tri(steps)
    gain = np.hstack(
        [zero, zero, zero, -so_far / battery["discharge_efficiency"], zero, so_far * battery["charge_efficiency"]]
    )
    rows = [gain, -gain]
    most = [
        np.full(steps, battery["energy_mwh"] - battery["initial_mwh"]),
        [battery["initial_mwh"]] * (steps - 1) + [0],
    ]
    if ramp := unit.get("ramp_mw_per_h", 0) * hours:
        rise = np.hstack([zero, one - np.eye(steps, k=-1), zero, zero, zero, zero])
        rows += [rise, -rise]
        most += [np.where(np.diff(on, prepend=0), max(ramp, unit["p_min_mw"]), ramp)] * 2
    prices = (grid["price_per_mwh"], unit["cost_per_mwh"], 0, 0, case["lost_load_cost_per_mwh"], 0)
    cost = hours * np.concatenate([np.broadcast_to(price, steps) for price in prices])
    found = linprog(
        cost, np.vstack(rows), np.concatenate(most), np.hstack([one] * 5 + [-one]), case["load_mw"], np.c_[low, high]
    )
    return found.fun if found.success else np.inf


def feeder_case(seed, meshed=False, negative=False):
    """Six buses whose voltages and lines bind at times, with every kind of asset, three weathers and an outage."""
    rng = np.random.default_rng(seed)
    ends = [(1, 2), (2, 3), (3, 4), (2, 5), (5, 6), *[(4, 6)] * meshed]
    lines = [
        {"from": a, "to": b, "r_ohm": rng.uniform(1, 4), "x_ohm": rng.uniform(1, 3), "limit_mva": rng.uniform(1.2, 2.5)}
        for a, b in ends
    ]
    lines[2] |= {"limit_mw": 0.5, "b_us": 50 * (seed % 2)}
    store = {"energy_mwh": 0.6, "power_mw": 0.3, "initial_mwh": 0.3, "charge_efficiency": 0.9}
    return {
        "format": 1,
        "network": {"nominal_kv": 11, "lines": lines},
        "loads": [{"bus": bus, "p_mw": rng.uniform(0.2, 0.5), "q_mvar": rng.uniform(0, 0.2)} for bus in range(2, 7)],
        "load_mw": rng.uniform(0.8, 2, 4).tolist(),
        "lost_load_cost_per_mwh": 2000,
        "grid": {"bus": 1, "price_per_mwh": (rng.uniform(20, 120, 4) * [1, 1 - 2 * negative, 1, 1]).tolist()},
        "units": [
            {
                "name": "a",
                "bus": 3,
                "p_min_mw": 0.2,
                "p_max_mw": 1.2,
                "q_max_mvar": 0.6,
                "cost_per_mwh": 70,
                "start_cost": 9,
            },
            {"name": "b", "bus": 6, "p_min_mw": 0.1, "p_max_mw": 0.8, "q_max_mvar": 0.3, "cost_per_mwh": 95},
        ],
        "renewables": [{"name": "w", "bus": 4, "available_mw": rng.uniform(0, 1.2, 4).tolist(), "error": 0.2}],
        "storage": [{"name": "s", "bus": 5} | store],
        "vehicles": [{"name": "v", "bus": 2, "trips": [{"steps": [1], "energy_mwh": 0.1}]} | store],
        "shifting": {"buses": [3, 4], "share_out": 0.3, "share_in": 0.3},
        "uncertainty": {
            "scenarios": 2,
            "draws": 20,
            "load_error": 0.1,
            "outages": [{"steps": [2, 3], "probability": 0.2}],
        },
    }
