import numpy as np
import pandas as pd
import pytest

from gridfolio import resources
from gridfolio.papers.design import audit, instances, revenue
from gridfolio.papers.design.experiments import RESPONSE, Study
from gridfolio.reporting.verdicts import judge
from gridfolio.studies.design.parameters import DesignParameters


@pytest.mark.parametrize(
    ("quantity", "expected", "places"),
    [
        ("profit gain", 4379491, 0),
        ("profit gain, share", 21.60, 2),
        ("fall in operating cost", 835887, 0),
        ("fall in operating cost, share", 51.33, 2),
        ("fall in purchase cost", 956305, 0),
        ("gain left to explain", 2587299, 0),
        ("the same, in years of the investment saved", 6.47, 2),
        ("discount rate that would explain it", 14.4, 1),
        ("the same, if operating cost includes purchases", 9.4, 1),
        ("investment in every candidate", 2640000, 0),
        ("investment without G5 and G6", 2240000, 0),
        ("cheapest units for the critical load", 420000, 0),
        ("cheapest units for the whole load", 500000, 0),
        ("running hours at which G3 beats G1", 1000, 0),
        ("running hours at which G5 beats G3", 3000, 0),
        ("sum of a row of elasticities", 0.0001, 6),
    ],
)
def test_the_printed_arithmetic(quantity, expected, places):
    assert round(audit.arithmetic().set_index("quantity").value[quantity], places) == expected


def test_the_printed_candidates_and_elasticities():
    offered = instances.candidates()
    assert offered.groupby("kind", sort=False).cost_per_year.sum().tolist() == [1320000, 600000, 720000]
    assert offered[offered.kind == "storage"].cost_per_year.tolist() == [240000] * 3
    year = Study(DesignParameters()).year(RESPONSE)
    assert np.linalg.eigvalsh(year.market.elasticity[0]) == pytest.approx([-0.2087] * 23 + [0.0001])
    assert year.annuity == pytest.approx(8.5136, abs=1e-4) and year.twins == [(0, 1), (2, 3), (4, 5)]
    assert year.expected(np.ones(year.tree.size)) == pytest.approx(8760)
    assert max(year.case.load_mw) == pytest.approx(8.5) and len(year.days) == 8


def test_the_forms_of_the_revenue():
    rng = np.random.default_rng(0)
    day = revenue.Day(rng.uniform(1, 3, 24), audit.elasticity(), 80)
    ratios = revenue.forms(day, {"flat": np.full(24, 80.0), "any": rng.uniform(20, 160, 24)}).set_index("form")
    for form in ("(9) as printed", "(14) with each pair once", "(17) with each pair once"):
        assert ratios.loc[form].tolist() == pytest.approx([1, 1])
    wrong = ["(14) as printed", "(17) as printed", "(18)-(23) with each pair once", "(18)-(23) as printed"]
    assert ratios["flat"][wrong].tolist() == pytest.approx([1.2, 1.4, 1.8, 3.0], abs=2e-3)
    assert ratios.loc["(18)-(23) with each pair once, in order"].tolist() == pytest.approx([1, 1], abs=0.02)


def stored():
    return {path.stem: pd.read_csv(path) for path in (resources.reference("design") / "tables").glob("*.csv")}


@pytest.mark.parametrize(
    ("table", "row", "change", "claim", "before", "after"),
    [
        ("cases", 1, {"units_mw": 9}, 17, "unsupported", "supported"),
        ("cases", 4, {"units_mw": 9}, 16, "unsupported", "supported"),
        ("cases", 1, {"profit": 0}, 9, "supported", "untestable"),
        ("cases", 1, {"profit": 0, "bound": 0}, 9, "supported", "unsupported"),
        ("cases", 0, {"profit": np.nan}, 11, "supported", "untestable"),
        ("levers", 0, {"island_shortfall_mwh": 1}, 18, "supported", "unsupported"),
        ("agreement", 0, {"profit": 1e7}, 19, "supported", "unsupported"),
    ],
)
def test_a_verdict_moves_with_the_result(table, row, change, claim, before, after):
    tables = stored()
    assert judge("design", tables).verdict[claim - 1] == before
    tables[table].loc[row, list(change)] = list(change.values())
    assert judge("design", tables).verdict[claim - 1] == after
