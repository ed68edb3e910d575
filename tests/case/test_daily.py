import pytest

from gridfolio import InputError, read_case


@pytest.mark.parametrize(
    ("start", "hours"), [("2024-10-27", [0, 1, 2, 2, 3]), ("2024-03-31", [0, 1, 3, 4, 5]), (None, [0, 1, 2, 3, 4])]
)
def test_a_daily_pattern_follows_the_local_clock(start, hours):
    fields = {"format": 1, "start": start, "timezone": "Europe/Berlin", "load_mw": [1] * 5}
    fields["grid"] = {"price_per_mwh": {"daily": list(range(24))}}
    fields["response"] = {
        "participation": 0.1,
        "elasticity": [[-0.1, 0], [0, -0.1]],
        "periods": {"daily": [0] * 3 + [1] * 21},
    }
    case = read_case(fields)
    assert list(case.grid.price_per_mwh) == hours == case.hour_of_day.tolist()
    assert list(case.response.periods) == [hour >= 3 for hour in hours]


@pytest.mark.parametrize(
    ("fields", "message"),
    [({"steps": 2, "load_mw": {"daily": [1, 2]}}, "24, 48 or 96"), ({"load_mw": {"daily": [1] * 24}}, "`steps`")],
)
def test_a_wrong_pattern_is_refused(fields, message):
    with pytest.raises(InputError, match=f"load_mw: .*{message}"):
        read_case({"format": 1} | fields)
