import networkx as nx
import numpy as np
import pytest

from gridfolio import read_case
from gridfolio.case.programs import Failure
from gridfolio.papers.programs import instances
from gridfolio.studies.programs.parameters import ProgramsParameters
from gridfolio.studies.programs.scenarios import graded, monte_carlo, outages


@pytest.mark.parametrize("hours", [0.25, 2])
def test_outages_have_the_stated_unavailability_and_length(hours):
    out = outages(Failure(per_year=876, repair_h=5), (3000, 2, 200), hours, np.random.default_rng(0))[..., 100:]
    assert out.mean() == pytest.approx(0.1 / (0.1 + 0.2), abs=0.02)
    still_out = (out[..., 1:] & out[..., :-1]).sum() / out[..., :-1].sum()
    assert still_out == pytest.approx(1 / 3 + 2 / 3 * np.exp(-0.3 * hours), abs=0.01)


def test_shortages_equal_a_count_island_by_island():
    case = instances.eleven(ProgramsParameters(size="quick", failure_scale=20))
    draws = monte_carlo(case, 0)
    scenarios, lines, lacking = draws.series, case.network.lines, np.zeros(40)
    for draw, step in np.ndindex(40, 24):
        graph = nx.empty_graph(case.network.buses)
        lost = [name for name, out in scenarios.lines_out.items() if out[draw, step]]
        graph.add_edges_from(zip(lines["from"].drop(lost), lines["to"].drop(lost), strict=True))
        for island in nx.connected_components(graph):
            supply = 0.08 * (1 in island and scenarios.connected[draw, step])
            supply += sum(
                0.03 for at, bus in enumerate((4, 9)) if bus in island and not draws.units_out[draw, at, step]
            )
            supply += sum(scenarios.available_mw[p.name][draw, step] for p in case.renewables if p.bus in island)
            gap = scenarios.load_mw[draw, step] * len(island - {1}) / 10 - supply
            lacking[draw] += max(gap, 0)
            assert all(draws.short[draw, bus - 2, step] == (gap > 0) for bus in island - {1})
    assert lacking.any() and draws.shortage_mwh[:40] == pytest.approx(lacking)


@pytest.mark.parametrize("draw", range(3))
def test_the_reduction_keeps_eight_and_the_chance_of_a_shortage(draw):
    case = instances.eleven(ProgramsParameters(draw=draw))
    draws = monte_carlo(case, draw)
    kept = graded(case, draws)
    probability = kept.series.probability
    assert (len(draws), len(kept), probability.sum()) == (1000, 8, pytest.approx(1))
    assert 0 < probability @ (kept.shortage_mwh > 0) == pytest.approx((draws.shortage_mwh > 0).mean())
    assert (kept.series.load_mw == draws.series.load_mw[kept.draw]).all()
    assert (draws.series.load_mw / case.load_mw).std() == pytest.approx(0.05, rel=0.06)
    assert draws.accepts.mean() == pytest.approx(0.9, abs=0.005)


def test_a_listed_outage_is_drawn_with_its_probability(village):
    listed = [{"steps": [0], "probability": 0.1}, {"steps": [1], "probability": 0.3}]
    connected = monte_carlo(
        read_case(village | {"uncertainty": {"draws": 5000, "outages": listed}}), 0
    ).series.connected
    assert 1 - connected.mean(axis=0) == pytest.approx([0.1, 0.3], abs=0.02) and connected.any(axis=1).all()
