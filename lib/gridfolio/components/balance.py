"""The balance of power: on one bus, or at each bus of a network under a model of its flows."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from gridfolio.components.power_flow import Flow, linear_flow
from gridfolio.model import Model
from gridfolio.model.part import Source
from gridfolio.powerflow.sections import Section

_MEANINGS = {
    "balance": "At each bus, what is fed in is served there or flows on.",
    "reactive_balance": "The same holds for reactive power.",
    "network.slack_voltage": "While it is connected, the grid holds the voltage of its bus.",
    "network.voltage_drop": "Along a line, the voltage falls with its flows.",
    "network.angles": "Along a line, the angle turns with its flows.",
    "network.cosine": "Chords bound the cosine of a line's angle from above.",
    "network.current": "A line's squared current is at least its squared power over its squared voltage.",
    "network.load_voltage": "A load that is not of constant power varies with its bus's voltage.",
    "network.voltage_limits": "Each voltage is within the band.",
    "network.line_limits": "Each line's flow is within its rating.",
}


def injections(model: Model, bus_number: Mapping[Any, int]) -> tuple[Any, Any]:
    """The net P and Q that the assets and loads feed in, node by bus. With no `bus_number` there is one bus."""

    def placed(buses: list[Any]) -> Any:
        places = np.arange(len(buses)), [bus_number.get(bus, 0) for bus in buses]
        return sparse.csr_array((np.ones(len(buses)), places), (len(buses), max(bus_number.values(), default=0) + 1))

    demand, assets = model.demand, model.in_order(model.assets)
    p = q = cp.Constant(np.zeros((model.tree.size, placed([]).shape[1])))
    if demand:
        p, q = (
            -cp.multiply(x, demand.share).T @ placed(demand.buses) for x in (demand.wished.real, demand.wished.imag)
        )
    if assets:
        p = p + cp.vstack([asset.p for asset in assets]).T @ placed([asset.bus for asset in assets])
    if reactive := [asset for asset in assets if isinstance(asset.q, cp.Expression)]:
        q = q + cp.vstack([asset.q for asset in reactive]).T @ placed([asset.bus for asset in reactive])
    return p, q


def in_section(injection: Any, section: Section) -> Any:
    """The injections of one section, out of those of the whole network."""
    is_whole = (len(section.nodes), len(section.buses)) == injection.shape
    return injection if is_whole else injection[section.nodes][:, section.buses]


def add_balance(
    model: Model,
    sections: Sequence[Section] = (),
    bus_number: Mapping[Any, int] | None = None,
    source: Source | None = None,
    flow: Callable[[Section, Any, Any], Flow] = linear_flow,
) -> None:
    """Require that power balances. It counts every asset and injection, even those that are added later.

    Args:
        model: The model to add it to.
        sections: The connected pieces of the network. With none, everything stands at one bus.
        bus_number: Each bus's place in the network, by its name. None names the grid's.
        source: Equation numbers, by the name of a constraint without `network.`.
        flow: The model of the flows on a section.
    """
    numbers = dict(source or {})

    def on_one_bus(whole: Model) -> None:
        about = {"source": numbers.get("balance", ""), "meaning": "What is fed in equals the load that is served."}
        p, _ = injections(whole, {})
        whole.add_constraint("balance", -p[:, 0] == 0, **about, required=True, at_nodes=True)

    def on_the_network(whole: Model) -> None:
        p, q = injections(whole, bus_number or {})
        flows = [flow(section, in_section(p, section), in_section(q, section)) for section in sections]
        for name, meaning in _MEANINGS.items():
            if not (stated := [each for one in flows for each in one.rows if each.name == name]):
                continue
            about: dict[str, Any] = {"source": numbers.get(name.removeprefix("network."), ""), "meaning": meaning}
            if name == "network.voltage_limits":
                whole.add_bound(name, *((one.voltage, side) for one in flows for side in ("lower", "upper")), **about)
                continue
            if name.endswith("balance"):
                about["arrange"] = partial(_by_bus, whole, p.shape, sections, flows)
            rows, required = [row for each in stated for row in each.rows], name != "network.line_limits"
            whole.add_constraint(name, rows, **about, required=required, site=stated[0].site)
        whole.risk = sum((one.penalty for one in flows), whole.risk)

    model.deferred["balance"] = on_the_network if sections else on_one_bus


def _by_bus(
    model: Model, shape: tuple[int, int], sections: Sequence[Section], flows: list[Flow], duals: list[np.ndarray]
) -> np.ndarray:
    """The cost of a MW more of load, by scenario, step and bus."""
    whole = np.zeros(shape)
    for section, flow, dual in zip(sections, flows, duals, strict=True):
        whole[np.ix_(section.nodes, section.buses)] = -dual / flow.base_mva
    return np.moveaxis(model.tree.shared_out(whole.T), 0, -1)
