"""The benchmarks' own logic, and each pair's agreement on a small instance. Nothing here asserts a time."""

import pytest

from benchmarks import households, schedules
from benchmarks.pair import Pair, optima, table
from gridfolio.algorithms.outcome import Outcome, Status


def proven(value):
    return Outcome(Status.OPTIMAL, value, value, 1)


def stopped(value, bound):
    return Outcome(Status.UNSOLVED if value is None else Status.STOPPED, value, bound, 120, "time limit")


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("ours", "baseline", "agree"),
    [
        (proven(100), proven(100), True),
        (proven(100), proven(101), False),
        (proven(100), proven(99), False),
        (proven(100), stopped(105, 90), True),
        (proven(100), stopped(None, 90), True),
        (proven(100), stopped(99, 90), False),
        (proven(100), stopped(105, 101), False),
        (proven(100), stopped(None, None), False),
        (stopped(100, 90), proven(100), False),
    ],
)
def test_a_pair_agrees_only_if_ours_is_proven_and_within_the_baselines_range(ours, baseline, agree, sign):
    pair = optima(1, ours.scaled(sign), 120, baseline.scaled(sign), maximise=sign < 0)
    assert pair.agree == agree
    assert ("the ratio is a lower bound" in pair.note) == bool(baseline.limit)


def test_the_table_has_the_promised_columns():
    found = table({"a": lambda: Pair(2, 9, True, "x"), "b": lambda: Pair(1, 1, False, "y")})
    assert found.to_csv(index=False).split() == [
        "name,ours_s,baseline_s,ratio,agree,note",
        "a,2,9,4.5,true,x",
        "b,1,1,1.0,false,y",
    ]


@pytest.mark.parametrize(
    ("measure", "size"), [(schedules.schedule_network, 1), (schedules.ac_check, 5), (households.households, 3)]
)
def test_small_pairs_agree(measure, size):
    pair = measure(size)
    assert pair.agree, pair.note
