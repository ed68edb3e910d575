"""The primer's hand arithmetic, read from its page, against the library."""

import re

import numpy as np
import pytest
from scipy.optimize import linprog

import gridfolio
from gridfolio import resources
from gridfolio.algorithms.outcome import relative_gap
from gridfolio.components.elasticity import linear_change
from gridfolio.components.risk import cvar
from gridfolio.reporting.plots import primer as plots

PAGE = (resources.BOOK / "primer.md").read_text(encoding="utf-8").replace("−", "-")
UNIT = {"name": "unit", "p_max_mw": 1, "cost_per_mwh": 60}


def row(section, label):
    """The result in each cell of a table's row: the number after its equals sign or, if it opens with one, that."""
    text = PAGE.split(f"\n## {section}")[1].split("\n## ")[0]
    (line,) = (line for line in text.splitlines() if line.startswith(f"| {label} |"))
    cells = [cell.strip() for cell in line.split("|")[2:-1]]
    found = (re.match(r"[-+]?[\d.]+", cell if "since" in cell else cell.split("= ")[-1]) for cell in cells)
    return [float(number[0]) for number in found if number]


def cost(load, grid, **parts):
    case = {"format": 1, "load_mw": load, "lost_load_cost_per_mwh": 1000, "grid": grid | {"export_mw": 0}} | parts
    return gridfolio.solve("islanding", case).objective


def test_the_two_hours():
    battery = {"name": "battery", "energy_mwh": 0.5, "power_mw": 0.5}
    owned = {
        "the grid": {},
        "and the unit": {"units": [UNIT]},
        "and the battery": {"units": [UNIT], "storage": [battery]},
    }
    for label, parts in owned.items():
        assert row("A microgrid", label) == pytest.approx([cost([1, 1], {"price_per_mwh": [20, 100]}, **parts)])


def test_the_response_to_a_tariff():
    change = linear_change(np.array([[-0.2, 0.1], [0.1, -0.2]]), np.array([40, 75]), 50)
    load = np.array([1, 2]) * (1 + 0.5 * change)
    for label, share, megawatts in zip(("night", "evening"), change, load, strict=True):
        own, other, new = row("Demand response", label)
        assert (own + other, new) == pytest.approx((100 * share, megawatts))
    assert f"from 0.75 to {load.mean() / load.max():.2f}" in PAGE


def test_the_two_stages():
    grid, units = {"price_per_mwh": [40]}, [UNIT | {"no_load_cost_per_h": 30}]
    uncertainty = {"outages": [{"steps": [0], "probability": 0.1}]}
    off, best = (cost([1], grid, units=owned, uncertainty=uncertainty) for owned in ([], units))
    known = [cost([1], grid | {"outage_steps": steps}, units=units) for steps in ([], [0])]
    foreseen = np.dot([0.9, 0.1], known)
    assert [row("Deciding", plan)[-1] for plan in ("unit off", "unit on")] == pytest.approx([off, best])
    assert row("Deciding", "with foresight") == pytest.approx([*known, foreseen])
    assert f"= {off - best:.0f} USD" in PAGE and f"= {best - foreseen:.0f} USD" in PAGE


def test_the_worst_outcomes_and_their_figure():
    probability, found = np.array([0.98, 0.02]), []
    for plan, axis in zip(("unit off", "unit on"), plots.tail().axes, strict=True):
        profit = 100 - np.array(row("Deciding", plan)[:2])
        found.append((probability @ profit, cvar(profit, probability, 0.95)))
        assert row("Risk", plan) == pytest.approx([*profit, *found[-1]])
        assert axis.lines[1].get_ydata() == pytest.approx([found[-1][1]] * 2)
    loss, gain = np.abs(np.subtract(*found))
    assert f"{loss:.1f} / {gain:.0f} = {loss / gain:.3f}" in PAGE


def test_the_line_and_its_figure():
    # At 1 kV and on 1 MVA, an ohm is 1 p.u. pandapower needs some reactance.
    line = {"name": "line", "from": 1, "to": 2, "r_ohm": 0.09, "x_ohm": 1e-5}
    case = {"format": 1, "network": {"nominal_kv": 1, "voltage_pu": [0.85, 1.05], "lines": [line]}}
    case |= {"loads": [{"bus": 2, "p_mw": 1}], "units": [{"name": "unit", "bus": 1, "p_max_mw": 1.05, "q_max_mvar": 1}]}
    answer = gridfolio.solve("formation", case, ac_repair=False)
    ac = answer.tables["ac"].iloc[0]
    assert answer.objective == pytest.approx(1) and not ac.passed
    assert row("Linear", "AC") == pytest.approx([ac.min_voltage_pu, ac.loss_mw, ac.p_mw], abs=5e-4)
    linear, exact = ([np.interp(1, *axis.lines[n].get_data()) for axis in plots.line().axes] for n in (0, 1))
    assert exact == pytest.approx([ac.min_voltage_pu, ac.p_mw], abs=1e-5)
    assert row("Linear", "linear")[::2] == pytest.approx(linear)


def test_the_gaps():
    sizes, weights = np.array([6, 5, 5]), np.array([5, 4, 4])
    relaxed, whole = (-linprog(-sizes * weights, [sizes], [10], bounds=(0, 1), integrality=n).fun for n in (0, 1))
    steps = {
        "served the large load": (sizes[0] * weights[0], relaxed),
        "tried it off, and served the two others": (whole, relaxed),
        "tried it on, and found that neither other fits": (whole, whole),
    }
    for label, pair in steps.items():
        assert row("Reading", label) == pytest.approx([*pair, round(100 * relative_gap(*pair))])
