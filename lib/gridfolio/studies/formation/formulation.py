"""The islands that restore the most weighted load: Sedzro (2018), chapter 6, corrected."""

from gridfolio.case.damaged_network import DamagedNetwork, damaged_network
from gridfolio.case.model import Case
from gridfolio.components.islands import IslandModel, add_flows, add_islands, add_pickup
from gridfolio.studies.formation.parameters import FormationParameters

SOURCES = {
    "buses.one_island": "(6.2), corrected",
    "units.in_own_island": "(6.3)",
    "buses.one_unit": "(6.4)",
    "lines.in_island": "(6.5), corrected",
    "lines.state": "(6.6)",
    "lines.limit_mw": "(6.9)",
    "lines.limit_mvar": "(6.10)",
    "UNIT.p_max": "(6.11)",
    "UNIT.q_max": "(6.12)",
    "lines.voltage_drop": "(6.13), (6.15)",
    "buses.reference": "(6.14)",
    "buses.voltage_band": "(6.16)",
    "lines.damaged": "(6.17)",
    "lines.stuck": "(6.17), corrected",
    "loads.stuck_open": "(6.18)",
    "loads.stuck_closed": "(6.18), corrected",
    "loads.compulsory": "(6.18)",
    "UNIT.home": "(6.19), corrected",
    "loads.min_share": "(6.20)",
    "loads.served": "(6.21), (6.22), corrected",
    "balance": "(6.23)",
    "reactive_balance": "(6.24)",
}
NOT_STATED = {
    "(6.1), (6.7), (6.8)": "They are (6.25), (6.23) and (6.24) where no load can be curtailed.",
    "(6.26), (6.27)": "The reward for closed lines is an experiment; to try it, add a cost on `lines.closed`.",
}


def build(case: Case, parameters: FormationParameters) -> IslandModel:
    """The model of a case, whose objective is in weighted MW."""
    return formation_model(damaged_network(case, parameters.voltage_rise))


def formation_model(net: DamagedNetwork) -> IslandModel:
    """The model of a damaged network. A unit runs at one bus, or is off."""
    model = IslandModel(networks=[net], sources=SOURCES)
    z = [model.array(f"{unit}.runs_at", net.n_buses, binary=True) for unit in model.units]
    model.state("units.one_site", "Ours: a unit runs at one bus at most.", [zk.sum() <= 1 for zk in z], required=True)
    for unit, zk, home in zip(net.case.units, z, net.units.home, strict=True):
        if not unit.mobile:
            model.state(f"{unit.name}.home", "A fixed unit runs at its own bus, or is off.", zk.sum() == zk[home])
    add_islands(model, z)
    add_flows(model, z)
    model.add_cost("weighted load", -add_pickup(model), source="(6.25)")
    return model
