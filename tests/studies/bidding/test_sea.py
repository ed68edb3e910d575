"""The chapter's days, and that no forecast sees what it should not."""

import numpy as np
import pytest

from gridfolio.papers.bidding import instances, sea
from gridfolio.studies.bidding.parameters import BiddingParameters


@pytest.fixture
def another_sea(monkeypatch):
    """Doubles the height of some samples."""

    def change(samples):
        states = sea.states().copy()
        states[samples, 0] *= 2
        monkeypatch.setattr(sea, "states", lambda: states)

    return change


def test_power_follows_the_matrix_and_stops_at_its_edge():
    states = np.array([[2.25, 8.5], [2.5, 8.5], [12, 10.5]])
    assert sea.power_mw(states) == pytest.approx(0.75 / 286 * np.array([83.8, (83.8 + 123.1) / 2, 286]))


def test_the_fit_owes_nothing_to_the_held_out_weeks(another_sea):
    before = sea._fit()[0]
    another_sea(np.concatenate([np.arange(56 * week, 56 * week + 57) for week in sea.HELD_OUT_WEEKS]))
    assert np.array_equal(sea._fit.__wrapped__()[0], before)


@pytest.mark.parametrize("now", [0, 4, 5, 23])
def test_an_outlook_owes_nothing_to_later_seas(another_sea, now):
    setting = instances.Setting(192, BiddingParameters())
    before, actual = setting.outlook(now, 5, 1), setting.actual(1)
    for name, values in before.series().items():
        assert (values[:, :now] == getattr(actual, name)[:, :now]).all()
    assert np.ptp(before.output_mw[:, now]) and np.ptp(before.real_time[:, now]) and np.ptp(before.call[:, now])
    another_sea(slice((24 * 192 + now) // 3 + 1, None))
    assert np.array_equal(setting.outlook(now, 5, 1).output_mw[:, now:], before.output_mw[:, now:])


def test_a_price_forecast_sets_out_from_the_last_price():
    setting = instances.Setting(192, BiddingParameters())

    def errors(outlook):
        return (np.log(outlook.real_time / setting.price) + 0.3**2 / 2) / 0.3

    following = errors(setting.outlook(9, 4000, 1))[:, 9]
    expected = (0.7 * errors(setting.actual(1))[0, 8], np.sqrt(1 - 0.7**2))
    assert (following.mean(), following.std()) == pytest.approx(expected, abs=0.04)


def test_days_come_from_each_held_out_week_in_turn():
    def numbers(**values):
        return [setting.number for setting in instances.held_out(BiddingParameters(**values))]

    assert [day // 7 for day in numbers()] == list(sea.HELD_OUT_WEEKS)
    assert numbers(draw=1) != numbers() and len(set(numbers(days=91))) == 91
