"""What is legal in a case but unlikely to be meant, such as kW typed as MW."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gridfolio.case.fields import CaseFields
from gridfolio.case.network import Network
from gridfolio.case.parts import Load
from gridfolio.case.series import Steps, all_series
from gridfolio.records import Location

Doubts = Iterator[tuple[Location, str]]
_KW = "is one of them in kW?"


def doubts(case: CaseFields) -> Doubts:
    nominal = sum(load.p_mw for load in case.demand)
    peak = nominal if case.load_mw is None else float(np.max(case.load_mw))
    place: Location = ("load_mw",) if case.load_mw is not None else ("loads",) if case.loads else ("network",)
    sizes = list(_sizes(case))
    for location, size in sizes:
        if size > 100 * peak > 0:
            yield location, f"is {size:g} MW, {size / peak:,.0f} times the peak load of {peak:g} MW; {_KW}"
    imported = case.grid.import_mw if case.grid else 0
    supply = np.inf if imported is None else imported + sum(size for _, size in sizes)
    if peak > 100 * supply > 0:
        yield place, f"peaks at {peak:g} MW, but all the supply comes to {supply:g} MW; {_KW}"
    elif case.network and nominal and peak and not 0.01 < peak / nominal < 10:
        yield place, f"peaks at {peak:g} MW, but the loads come to {nominal:g} MW; check its unit, or give it a `peak`"
    elif case.network and nominal:
        yield from ((place, text) for text in overloads(case.network, case.demand, peak / nominal))
    elif peak > 200 and not case.network:
        yield place, f"peaks at {peak:g} MW, which is a city's load; is it in kW?"
    if case.network and case.network.left_out:
        elements = ", ".join(case.network.left_out)
        remedy = "the plan is made and checked without them, and may not hold while they run; list those that you need"
        yield ("network",), f"these are left out: {elements}; {remedy} in the case"
    yield from _storage(case)
    yield from _prices(case)


def _sizes(case: CaseFields) -> Iterator[tuple[Location, float]]:
    yield from ((("units", at, "p_max_mw"), unit.p_max_mw) for at, unit in enumerate(case.units))
    for key in ("storage", "vehicles"):
        yield from (((key, at, "power_mw"), store.power_mw) for at, store in enumerate(getattr(case, key)))
    for at, plant in enumerate(case.renewables):
        if plant.available_mw is not None:
            yield ("renewables", at, "available_mw"), float(np.max(plant.available_mw))
        else:
            yield ("renewables", at, "curve"), max(mw for _, mw in plant.curve)


def overloads(network: Network, loads: Sequence[Load], factor: float = 1) -> Iterator[str]:
    """The worst load, if the lines at its own bus could not feed it even from stiff neighbours."""
    lines, index = network.lines, {bus: at for at, bus in enumerate(network.buses)}
    impedance = lines.r_pu.to_numpy() + 1j * abs(lines.x_pu.to_numpy())
    admittance, power = np.zeros(len(index), complex), np.zeros(len(index), complex)
    for end in ("from", "to"):
        np.add.at(admittance, [index[bus] for bus in lines[end]], 1 / np.where(impedance == 0, 1e-12, impedance))
    np.add.at(power, [index[load.bus] for load in loads], [factor * complex(load.p_mw, -load.q_mvar) for load in loads])
    if network.slack in index:
        power[index[network.slack]] = 0
    drop = (power / np.where(admittance == 0, np.inf, admittance)).real
    if drop.max(initial=0) > 0.2:
        bus = network.buses[int(drop.argmax())]
        yield (
            f"the {power[drop.argmax()].real:g} MW at bus {bus} would drop {drop.max():.2g} p.u. over its lines; "
            "are the loads in kW, or the impedances or the voltage in another unit?"
        )


def _storage(case: CaseFields) -> Doubts:
    for key in ("storage", "vehicles"):
        for at, store in enumerate(getattr(case, key)):
            if not 1 / 60 <= (hours := store.energy_mwh / store.power_mw) <= 200:
                yield (key, at), f"takes {hours:.3g} h to fill; is `energy_mwh` in kWh, or `power_mw` in kW?"


def _prices(case: CaseFields) -> Doubts:
    prices: dict[Location, Any] = {place: values for place, values in all_series(case) if "_per_" in str(place[-1])}
    prices |= {(key, "price_per_mwh"): part.price_per_mwh for key in ("grid", "retail") if (part := getattr(case, key))}
    prices |= {("units", at, "cost_per_mwh"): unit.cost_per_mwh for at, unit in enumerate(case.units)}
    for location, values in prices.items():
        most, usual = float(np.max(np.abs(values))), float(np.median(values))
        size = f"is at most {most:g}" if isinstance(values, Steps) else f"is {most:g}"
        if str(location[-1]).endswith("_per_mwh") and 0 < most < 1:
            yield location, f"{size} a MWh; is it a price per kWh?"
        elif str(location[-1]).endswith("_per_kwh") and usual > 10:
            yield location, f"is about {usual:g} a kWh; is it in cents, or a price per MWh?"
    costs = [float(np.median(values)) for location, values in prices.items() if location[0] in ("grid", "units")]
    if costs and case.lost_load_cost_per_mwh < min(costs):
        text = "below the cost of all supply, so shedding load pays; is it per kWh?"
        yield ("lost_load_cost_per_mwh",), f"is {case.lost_load_cost_per_mwh:g}, {text}"
