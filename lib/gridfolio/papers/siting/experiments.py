"""The comparisons of Sedzro (2018), section 7.4, and the test on fresh damage. Values are in weighted kW."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gridfolio import progress
from gridfolio.algorithms.outcome import Limits, Outcome, note
from gridfolio.case.damaged_network import Plan
from gridfolio.papers.formation.instances import KW
from gridfolio.papers.siting import instances
from gridfolio.papers.siting.labels import (
    BOUND,
    HEURISTIC,
    HEURISTIC_SITES,
    MILP,
    RANDOM,
    RANDOM_SITES,
    SEARCH,
    WIDE_SEARCH,
)
from gridfolio.studies.formation.bounds import pooled_bound
from gridfolio.studies.formation.method import Effort
from gridfolio.studies.formation.plans import SMALL
from gridfolio.studies.siting.cascade import Outage, tally
from gridfolio.studies.siting.heuristic import dispatch, partition_and_dispatch
from gridfolio.studies.siting.method import place, propose, respond
from gridfolio.studies.siting.parameters import SitingParameters
from gridfolio.studies.siting.pooled import pool
from gridfolio.studies.siting.problem import Problem, Sited, from_outages
from gridfolio.studies.siting.two_stage import solve_two_stage

MILP_NODES, FIRST_STAGE_NODES = 100, 200
WIDE_DRAWS = 100  # the cascades that the wide search is fitted to
_FITTING, _FRESH, _TIES, _CHANCE, _ISLANDS = range(5)  # Each use of chance has a stream of its own.

Row = dict[str, Any]
Runs = dict[int, tuple[Problem, Sited]]


class Comparison(NamedTuple):
    table: pd.DataFrame  # a row for each system and method
    runs: Runs  # our siting on each system
    fresh: pd.DataFrame  # a row for each system, fresh draw and method


def systems(parameters: SitingParameters, kind: str) -> tuple[int, ...]:
    """Those with "known" damage, with "uncertain" damage in every run, or with it in the "long" experiment."""
    if parameters.size == "quick":
        return {"known": (30, 57), "uncertain": (30,), "long": (145,)}[kind]
    every = tuple(instances.NETWORKS)
    return {"known": every, "uncertain": every[:5], "long": every[5:]}[kind]


def limits(parameters: SitingParameters, nodes: int | None = None) -> Limits:
    return Limits(parameters.gap, nodes and max(1, round(nodes * parameters.effort)), parameters.time_limit)


def effort(posed: Problem, parameters: SitingParameters) -> Effort:
    """Less than a single `solve` gets. The network's limits are slack, and only a small system repays a MILP."""
    buses, quick = posed.first.n_buses, parameters.size == "quick"
    full = Effort.for_size(buses, parameters.effort / (8 if quick else 4))
    nodes = full.nodes if buses <= SMALL and posed.known else 0
    return replace(full, moves=full.moves // (5 if quick else 1), nodes=nodes, full_nodes=0)


def known_damage(parameters: SitingParameters) -> Comparison:
    """Table 7.3."""
    rows, runs = [], {}
    for system in systems(parameters, "known"):
        posed, name = instances.known(system, parameters.draw), f"{system}-bus, known damage"
        found, compared, _ = _compare(system, name, posed, parameters)
        runs[system] = posed, found
        rows += compared
        if system <= SMALL and parameters.size != "quick":
            milp, seconds = _timed(partial(solve_two_stage, posed, True, limits(parameters, MILP_NODES)))
            status = str(note(f"{name}, {MILP}", milp.outcome.scaled(1 / KW)))
            rows.append(_row(system, MILP, posed, [milp.plans], found.outcome, status, seconds))
    return Comparison(pd.DataFrame(rows), runs, pd.DataFrame())


def uncertain_damage(parameters: SitingParameters, kind: str = "uncertain") -> Comparison:
    """Tables 7.4 and 7.5, and each siting on fresh cascades."""
    rows, runs, fresh = [], {}, []
    for system in systems(parameters, kind):
        name, exposure = f"{system}-bus, uncertain damage", instances.exposure(system)
        progress.report(f"{name}, cascades")
        draws = exposure.cascade.draws // (5 if parameters.size == "quick" or system > 300 else 1)
        outages = exposure.draw(draws, parameters.draw, system, _FITTING)
        posed = instances.uncertain(system, outages, parameters.draw, exposure.cascade.keep)
        found, compared, sitings = _compare(system, name, posed, parameters)
        runs[system] = posed, found
        rows += [row | _census(exposure, outages) for row in compared]
        progress.report(f"{name}, fresh cascades")
        fresh += _on_fresh_draws(system, found, sitings, outages, parameters)
    return Comparison(pd.DataFrame(rows), runs, pd.DataFrame(fresh))


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    started = time.process_time()
    with progress.muted():
        return work(), time.process_time() - started


def _rng(parameters: SitingParameters, system: int, stream: int) -> np.random.Generator:
    return np.random.default_rng([parameters.draw, system, stream])


def _compare(
    system: int, name: str, posed: Problem, parameters: SitingParameters
) -> tuple[Sited, list[Row], list[np.ndarray]]:
    """Our siting, a row for each method, and the heuristic's sites under each way of breaking its ties."""
    progress.report(name)
    found, seconds = _timed(lambda: place(posed, limits(parameters), effort(posed, parameters), parameters.draw))
    status = str(note(f"{name}, {SEARCH}", found.outcome.scaled(1 / KW)))
    rows = [_row(system, SEARCH, posed, [found.plans], found.outcome, status, seconds)]

    pooled, first_seconds = _timed(lambda: pool(posed, False, limits(parameters, FIRST_STAGE_NODES)))
    note(f"{name}, first stage", pooled.outcome.scaled(1 / KW))
    ties, chance, count = _rng(parameters, system, _TIES), _rng(parameters, system, _CHANCE), parameters.tie_breaks
    sitings = [pooled.sites(ties) for _ in range(count if pooled.ties else 0)]
    baseline = {} if posed.known else {RANDOM: [posed.random_sites(chance) for _ in range(count)]}
    for method, sites in ({HEURISTIC: sitings} | baseline).items():
        timed = [_timed(partial(partition_and_dispatch, posed, site, limits(parameters))) for site in sites]
        stopped = [note(f"{name}, {method}, an island", end.scaled(1 / KW)) for (_, ends), _ in timed for end in ends]
        notes = [f"first stage {pooled.outcome}"] * (method == HEURISTIC)
        if stopped:
            notes.append(
                f"of {len(stopped)} unproven islands, the worst {max(stopped, key=lambda end: end.gap or 1e9)}"
            )
        seconds = sum(spent for _, spent in timed) / count + first_seconds * (method == HEURISTIC)
        plans = [plans for (plans, _), _ in timed]
        rows.append(_row(system, method, posed, plans, found.outcome, "; ".join(notes) or "islands solved", seconds))
    return found, rows, sitings


def _row(
    system: int,
    method: str,
    posed: Problem,
    runs: Sequence[Sequence[Plan]],
    proof: Outcome,
    status: str,
    seconds: float,
) -> Row:
    """The mean and range of a method's runs, against the bound that our search proved."""
    values = pd.Series([posed.value(plans) / KW for plans in runs if plans], dtype=float)
    served = pd.Series([posed.served(plans) for plans in runs if plans], dtype=float).mean()
    return (
        {"system": system, "buses": posed.first.n_buses, "method": method, "value": values.mean()}
        | {"lowest": values.min(), "highest": values.max(), "bound": (proof.bound or 0) / KW, "served_kw": served / KW}
        | {
            "share_percent": 100 * served / posed.first.units.p_max.sum(),
            "status": status,
            "seconds": seconds,
        }  # (7.45)
    )


def _census(exposure: instances.Exposure, outages: list[Outage]) -> Row:
    counts = tally(outages)
    kept, struck = counts[: exposure.cascade.keep], sum(count for _, count in counts)
    return {
        "h": exposure.cascade.failure_probability,
        "draws": len(outages),
        "distinct": len(counts),
        "kept": len(kept),
        "kept_percent": 100 * sum(count for _, count in kept) / struck,
        "lines_lost": sum(map(len, outages)) / struck,
        "lines_lost_in_kept": float(np.average([len(lost) for lost, _ in kept], weights=[n for _, n in kept])),
    }


def _on_fresh_draws(
    system: int, found: Sited, sitings: list[np.ndarray], fitted: list[Outage], parameters: SitingParameters
) -> list[Row]:
    """Every method meets the same cascades. Each cascade gets new random sites, and the heuristic's next tie-break."""
    exposure, quick = instances.exposure(system), parameters.size == "quick"
    count = min(4, parameters.fresh_draws) if quick else parameters.fresh_draws
    struck = [lost for lost in exposure.draw(2 * count + 10, parameters.draw, system, _FRESH) if lost][:count]
    case = instances.before_damage(system, parameters.draw)
    fresh = from_outages(case, exposure.net.line_names, [(lost, 1) for lost in struck], voltage_rise=True)
    chance, rng = _rng(parameters, system, _CHANCE), _rng(parameters, system, _ISLANDS)

    wide = instances.uncertain(system, fitted[: WIDE_DRAWS // (5 if quick or system > 300 else 1)], parameters.draw)
    wide_site = propose(wide, rng, limits(parameters), effort(wide, parameters))
    search = Effort(
        max(1, round(parameters.effort)), min(200 * fresh.first.n_buses, 10_000 if system <= 300 else 2000), 0, 0
    )
    rows = []
    for number, net in enumerate(fresh.networks):
        random, tied = fresh.random_sites(chance), sitings[number % len(sitings)] if sitings else None
        values = {BOUND: pooled_bound(net)}
        for method, site in ((HEURISTIC, tied), (RANDOM, random)):
            if site is not None:
                values[method] = net.value(dispatch(net, site, limits(parameters), False)[0] or net.blackout())
        ours = {HEURISTIC_SITES: tied, RANDOM_SITES: random, SEARCH: found.site, WIDE_SEARCH: wide_site}
        for method, site in ours.items():
            if site is not None:
                values[method] = net.value(respond(net, site, rng, limits(parameters), search))
        place_of = {"system": system, "buses": net.n_buses, "draw": number + 1}
        rows += [place_of | {"method": method, "value": value / KW} for method, value in values.items()]
    return rows
