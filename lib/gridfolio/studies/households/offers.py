"""The same homes under several tariffs, or behind different meters, within one time limit."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from gridfolio.algorithms.outcome import Status, note
from gridfolio.components.appliances import Customer
from gridfolio.components.tariffs import Pricing
from gridfolio.errors import InputError
from gridfolio.studies.households import tables
from gridfolio.studies.households.parameters import Ties
from gridfolio.studies.households.scheduler import Effort, NoSchedule, Schedule, advice, each, together, worst_tie

if TYPE_CHECKING:
    from gridfolio.model import Model

Offer = tuple[Sequence[Customer], Sequence[Pricing]]  # meters, and the tariff of each
_NAMED = 5  # appliances in a warning


class Compared(NamedTuple):
    """What was found under each offer, by its name. The first offer gives a study's objective."""

    schedules: dict[str, list[Schedule]]
    optima: dict[str, "Model"]  # a changed model at its optimum
    warnings: list[str]
    solution: dict[str, Any]  # the first offer's `values` and `duals`


def compare(
    offers: Mapping[str, Offer], effort: Effort, ties: Ties, changed: "Model | None" = None, per_kw: Any = 1.0
) -> Compared:
    """Schedule each offer. The first may take four fifths of the time, and raises `NoSchedule` if it has none.

    `changed` is the first offer's model, and the others get the same changes. A step's load counts `per_kw` times
    towards the peak that breaks ties.
    """
    found = Compared({}, {}, [], {})
    for done, (name, offer) in enumerate(offers.items()):
        own = effort.share(0.8 if not done and len(offers) > 1 else 1 / (len(offers) - done))
        try:
            if changed:
                from gridfolio.model.solution import solution
                from gridfolio.model.variants import variant
                from gridfolio.studies.households.changed import optimum, with_changes

                model = with_changes(changed, *offer) if done else changed
                schedules, point = optimum(model, *offer, own, ties, per_kw)
                note(name, together(schedules))
                found.optima[name] = variant(model, point)
            else:
                schedules = each(name, *offer, own, ties, per_kw)
        except (InputError, NoSchedule) as failure:
            if not done:
                raise
            found.warnings.append(f"'{name}' is left out of the comparison: {failure}")
            continue
        if not done:
            found.solution.update(solution(changed.copy, point.copy) if changed else tables.solution(schedules))
        found.schedules[name] = schedules
        found.warnings.extend(_shortfalls(name, schedules, is_first=not done))
    return found


def _shortfalls(name: str, schedules: Sequence[Schedule], is_first: bool) -> Iterator[str]:
    """What the answer's own status does not tell."""
    outcome = together(schedules)
    if outcome.status != Status.OPTIMAL and not is_first:
        yield f"'{name}': its search {outcome}, so the comparison may overstate its cost{advice(outcome)}"
    if outcome.status == Status.OPTIMAL and (tie := worst_tie(schedules)):
        yield f"'{name}': its tie-break {tie}, so a schedule of the same cost may suit `ties` better{advice(tie)}"
    tasks = [task for one in schedules for task in one.customer.left_out(one.starts)]
    if counts := Counter(f"'{task.name}' of '{task.home}'" for task in tasks):
        named = [f"{count} x {what}" if count > 1 else what for what, count in counts.most_common(_NAMED)]
        listed = ", ".join(named) + f" and {len(counts) - _NAMED} more" * (len(counts) > _NAMED)
        cure = "; to run one, raise or remove its `value_per_kwh`"
        yield (
            f"'{name}': {sum(one.dropped_kwh for one in schedules):g} kWh is not served, as it leaves out {listed}"
            + cure * any(task.kind.penalty_per_kwh is not None for task in tasks)
        )
