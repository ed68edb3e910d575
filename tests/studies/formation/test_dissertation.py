from itertools import product

import numpy as np
import pytest

from gridfolio.papers.formation import audit, experiments, flaws
from gridfolio.papers.formation.instances import KW, paper_case
from gridfolio.studies.formation.parameters import FormationParameters


@pytest.mark.parametrize(
    ("system", "scenario", "value"),
    [
        (37, "S1", 2857.91),
        (37, "S2", 3349.71),
        (37, "S5", 3386.72),
        (30, "S1", 558.72),
        (30, "S2", 667.05),
        (30, "S5", 671.14),
    ],
)
def test_the_optima_are_proven(system, scenario, value):
    outcome = experiments.run("", paper_case(system, scenario), FormationParameters(gap=0)).outcome
    assert outcome.status == "optimal"
    assert outcome.objective / KW == pytest.approx(value, abs=0.005)


def test_other_readings_of_a_stuck_switch():
    values = experiments.stuck_switches(FormationParameters()).ours
    assert values.tolist() == pytest.approx([3126.01, 3126.01, 2874.03, 3365.83], abs=0.005)


def test_each_flaw_changes_its_example_and_each_fix_mends_it():
    table = flaws.demonstrate().set_index("flaw").round(6)
    assert table.with_the_flaw.tolist() == pytest.approx([2, np.nan, 1, 9, 5], nan_ok=True)
    assert table.our_model.tolist() == [1, 1, 0, 0, 0]
    assert (table.with_the_fix == table.our_model).drop("connection").all()


def test_subset_search_equals_brute_force():
    p, q = np.random.default_rng(0).integers(1, 5, (2, 9)).astype(float)
    picks = (np.array(bits[::-1]) for bits in product((0, 1), repeat=9))
    expected = [mask for mask, on in enumerate(picks) if (p @ on, q @ on) == (10, 11)]
    assert expected and sorted(audit.subsets_matching(p, q, 10, 11, 0.01)) == expected


def test_the_printed_dispatch_is_worth_what_our_optima_are():
    assert audit.own_dispatch().best.tolist() == pytest.approx([2798.54, 2857.91, 3349.71], abs=0.005)
