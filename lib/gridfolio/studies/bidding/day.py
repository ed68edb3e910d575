"""What a farm knows when it bids. Markets settle by the step; storage runs by the slot, of which a step has several."""

from dataclasses import dataclass, fields, replace

import numpy as np

from gridfolio.case.assets import Storage

MARGIN = 0.3  # The stand-in imbalance charges, as a share of the price.


@dataclass(frozen=True, eq=False)
class Outlook:
    """Scenarios. Prices and charges are scenario by step; the output and the call are scenario by step by slot."""

    probability: np.ndarray
    output_mw: np.ndarray
    call: np.ndarray  # zeta: the share of the reserve offer that the operator draws
    real_time: np.ndarray  # rho
    shortfall: np.ndarray  # q
    surplus: np.ndarray  # lambda
    reserve_capacity: np.ndarray  # v, for a MW and an hour
    reserve_energy: np.ndarray  # r

    def series(self) -> dict[str, np.ndarray]:
        return {field.name: getattr(self, field.name) for field in fields(self)[1:]}

    def part(self, steps: slice) -> "Outlook":
        return replace(self, **{name: values[:, steps] for name, values in self.series().items()})

    def expected(self, values: np.ndarray) -> np.ndarray:
        return np.tensordot(self.probability, values, 1)

    def mean(self) -> "Outlook":
        """One scenario: the mean forecast."""
        return Outlook(np.ones(1), **{name: self.expected(values)[None] for name, values in self.series().items()})

    def coarse(self) -> "Outlook":
        """With one slot a step."""
        return replace(self, output_mw=self.output_mw.mean(2, keepdims=True), call=self.call.mean(2, keepdims=True))


@dataclass(frozen=True)
class Farm:
    export_mw: float
    storage: tuple[Storage, ...] = ()
    healthy_share: tuple[float, float] = (0.1, 0.9)
    unhealthy_cost_per_mwh_h: float = 0.0
    spill: bool = False  # it may throw output away, not just what the feeder cannot carry

    @property
    def reserve_mw(self) -> float:
        """The most that it may offer: (5.21)."""
        return sum(spec.power_mw if spec.discharge_mw is None else spec.discharge_mw for spec in self.storage)


@dataclass(frozen=True, eq=False)
class Day:
    """The intra-day problem, once the day-ahead market has cleared."""

    farm: Farm
    outlook: Outlook
    price: np.ndarray  # p, in each step
    sold_mwh: np.ndarray  # DA
    hours: float = 1.0  # in a step
    reserve: bool = True  # whether that market is open
    every_slot: bool = False  # a reserve call must be met in its own slot, not just over the step

    # For a day that is under way.
    known_steps: int = 0  # the first steps are the same in every scenario, and so is what storage does in them
    start_mwh: tuple[float, ...] | None = None  # in each store, if not its initial energy
    real_time_mwh: tuple[float, ...] = ()  # offers already made, from the first step on
    reserve_mw: tuple[float, ...] = ()
    breach_per_mwh: float | None = None  # with a price, a reserve call or the closing charge may be missed

    @property
    def sold_in_each(self) -> np.ndarray:
        """Scenario by step."""
        return np.tile(self.sold_mwh, (len(self.outlook.probability), 1))

    def part(self, steps: slice) -> "Day":
        return replace(self, outlook=self.outlook.part(steps), price=self.price[steps], sold_mwh=self.sold_mwh[steps])

    def coarse(self) -> "Day":
        return replace(self, outlook=self.outlook.coarse())


def imbalance_charges(day_ahead: np.ndarray, real_time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Stand-ins for the shortfall and surplus charges. They meet (5.48) wherever prices are not negative."""
    dearer, cheaper = np.maximum(day_ahead, real_time), np.minimum(day_ahead, real_time)
    return (1 + MARGIN) * np.maximum(dearer, 0), MARGIN * np.maximum(cheaper, 0)
