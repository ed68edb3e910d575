"""The sites that restore the most weighted load on average: Sedzro (2018), chapter 7, corrected."""

from gridfolio.case.model import Case
from gridfolio.components.islands import IslandModel, add_flows, add_islands, add_pickup
from gridfolio.scenarios.tree import Tree
from gridfolio.studies.siting.parameters import SitingParameters
from gridfolio.studies.siting.problem import problem

SOURCES = {
    "units.one_site": "(7.2)",
    "buses.one_unit": "(7.3), corrected",
    "loads.min_share": "(7.4)",
    "loads.served": "(7.5), (7.6), corrected",
    "buses.one_island": "(7.7), corrected",
    "units.in_own_island": "(7.8), corrected",
    "lines.in_island": "(7.8), corrected",
    "lines.state": "(7.9)",
    "balance": "(7.10)",
    "reactive_balance": "(7.11)",
    "lines.limit_mw": "(7.12)",
    "lines.limit_mvar": "(7.13), corrected",
    "UNIT.p_max": "(7.14)",
    "UNIT.q_max": "(7.15)",
    "lines.voltage_drop": "(7.16), (7.18), corrected",
    "buses.reference": "(7.17)",
    "buses.voltage_band": "(7.19)",
    "lines.damaged": "(7.20)",
    "lines.stuck": "(7.20), corrected",
    "loads.stuck_open": "(7.21)",
    "loads.stuck_closed": "(7.21), corrected",
    "loads.compulsory": "(7.21)",
    "UNIT.home": "(7.22)",
}
NOT_STATED = {"(7.23)-(7.44)": "They state the heuristic and the cascade, which are in heuristic.py and cascade.py."}


def build(case: Case, parameters: SitingParameters) -> IslandModel:
    """The model of a case, in expected weighted MW. The sites come first, and the islands once the damage is known."""
    posed = problem(case, parameters.voltage_rise, parameters.draw)
    tree, buses = Tree.fan(posed.probability, steps=1), posed.first.n_buses
    model = IslandModel(tree, networks=posed.networks, scenario_shape=(len(posed.names),), sources=SOURCES)
    sites = [model.add_variable(f"{unit}.site", stage=1, shape=buses, binary=True) for unit in model.units]
    z = [model.array(f"{unit}.runs_at", buses, binary=True) for unit in model.units]
    model.state("units.one_site", "A unit has one site.", [site.sum() == 1 for site in sites], required=True)
    for unit, site, home in zip(case.units, sites, posed.first.units.home, strict=True):
        if not unit.mobile:
            model.state(f"{unit.name}.home", "A fixed unit's site is its own bus.", site[home] == 1)
    model.state(
        "units.at_site",
        "Ours: in each scenario a unit runs at its site, or is off.",
        [zk <= site[None] for zk, site in zip(z, sites, strict=True)],
        required=True,
    )
    add_islands(model, z)
    add_flows(model, z)
    model.add_cost("weighted load", -add_pickup(model)[:, None], source="(7.1)")
    return model
