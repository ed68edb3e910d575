"""Steering homes onto the reference profile of an aggregator: Sedzro (2018), chapter 4."""

from gridfolio.studies.households import HOMES
from gridfolio.studies.reads import Reads

SOURCE = "Sedzro (2018), chapter 4"
QUESTION = "Can an aggregator steer households onto a target profile?"
BUILDS_ON = ("minimax",)
READS = (
    *HOMES,
    Reads("homes.appliances", "value_per_kwh"),
    Reads("tariff", "threshold_kw cap_kw rivals"),
    Reads("aggregator", "zones curtailment_per_kwh"),
    Reads("aggregator", "share_per_kw saving_per_h max_share", given="aggregator.zones"),
    Reads("aggregator", "delivery_per_kwh min_supply_share", given="aggregator.zones"),
)
