"""Series from files and from pandas, laid on a case's steps."""

import pickle

import numpy as np
import pandas as pd
import pytest

from gridfolio import InputError, read_case
from gridfolio.case.model import Case
from gridfolio.case.series import Series, Steps
from gridfolio.records import Record

BERLIN = "Europe/Berlin"


@pytest.fixture
def file(tmp_path):
    """Writes a series. Its values count up from 0, unless given."""

    def write(name, header, start, count, step="h", zone=None, values=None, drop=()):
        times = pd.date_range(start, periods=count, freq=step, tz=zone).tz_localize(None)
        rows = [
            f"{t},{v}"
            for at, (t, v) in enumerate(zip(times, range(count) if values is None else values, strict=True))
            if at not in drop
        ]
        (tmp_path / name).write_text("\n".join([header, *rows]), encoding="utf-8")
        return {"file": str(tmp_path / name)}

    return write


def case_of(load, price=None, **fields):
    grid = {} if price is None else {"grid": {"price_per_mwh": price}}
    return read_case({"format": 1, "load_mw": load} | grid | fields)


def test_files_join_on_time_in_the_fields_units(file):
    load = file("load.csv", "time,Energy (kWh)", "2024-05-01", 4 * 48, "15min")
    price = file("price.csv", "time,ct/kWh", "2024-04-30 12:00", 48)
    case = case_of(load, price, start="2024-05-01 02:00", steps=2)
    assert case.load_mw == pytest.approx([sum(range(8, 12)) / 1000, sum(range(12, 16)) / 1000])
    assert case.grid.price_per_mwh == (140, 150) and isinstance(case.load_mw, Steps)
    assert case.hour_of_day.tolist() == [2, 3] and not [text for text in case.warnings if "never falls" not in text]

    shared = case_of(load, price)
    assert (shared.n_steps, shared.grid.price_per_mwh[0]) == (36, 120)
    assert any("leaves out part of load_mw, grid.price_per_mwh" in text for text in shared.warnings)
    assert case_of([1, 1, 1], price, start="2024-05-01").grid.price_per_mwh == (120, 130, 140)


@pytest.mark.parametrize("minutes", [5, 15, 40, 60, 180])
def test_resampling_keeps_energy(file, minutes):
    kwh = np.random.default_rng(minutes).uniform(0, 9, 96).round(4)
    case = case_of(file("a.csv", "time,kWh", "2024-05-01", 96, "15min", values=kwh), step_minutes=minutes)
    assert case.n_steps == 1440 / minutes
    assert sum(case.load_mw) * case.hours == pytest.approx(kwh.sum() / 1000)


def test_a_change_of_step_within_a_file(tmp_path):
    times = [*pd.date_range("2025-09-30", periods=24, freq="h"), *pd.date_range("2025-10-01", periods=96, freq="15min")]
    (tmp_path / "a.csv").write_text("time,kWh\n" + "".join(f"{t},1000\n" for t in times))
    assert case_of(tmp_path / "a.csv").load_mw == (1,) * 24 + (4,) * 24


@pytest.mark.parametrize(("day", "hours"), [("2024-03-31", [0, 1, 3, 4]), ("2024-10-27", [0, 1, 2, 2, 3])])
def test_utc_meets_local_time_across_a_change(file, day, hours):
    start = pd.Timestamp(day, tz=BERLIN)
    load = file("load.csv", "time,MW", start, 30, zone=BERLIN)
    price = file("price.csv", "time (UTC),EUR/MWh", start.tz_convert("UTC") - pd.Timedelta("3h"), 40)
    steps = {"start": day, "steps": len(hours)}
    for case in (case_of(load, price, timezone=BERLIN, **steps), case_of(load | {"timezone": BERLIN}, price, **steps)):
        assert case.load_mw == tuple(range(len(hours)))
        assert case.grid.price_per_mwh == tuple(range(3, 3 + len(hours)))
        assert pickle.loads(pickle.dumps(case)).hour_of_day.tolist() == hours
    with pytest.raises(InputError, match=r"timezone: is missing.*in UTC, cannot be joined"):
        case_of(load, price, **steps)
    assert case_of(load, price, start=start.isoformat(), steps=len(hours)).hour_of_day.tolist() == hours
    assert case_of(1, timezone=BERLIN, **steps).hour_of_day.tolist() == hours


def test_with_no_start_the_day_begins_at_midnight():
    case = case_of([1] * 5, step_minutes=480)
    assert (case.hour_of_day.tolist(), case.local_times) == ([0, 8, 16, 0, 8], None)


def test_clocks_that_part_are_refused(file):
    load = file("load.csv", "time,MW", "2024-10-27", 30, zone=BERLIN)
    price = file("price.csv", "time,EUR/MWh", "2024-10-27", 30)
    with pytest.raises(InputError, match=r"price.csv: its clock parts from the case's at 2024-10-27 02:00"):
        case_of(load, price)
    with pytest.raises(InputError, match=r"line 4: the clocks of Europe/Berlin skip 2024-03-31 02:00.*`timezone`"):
        case_of(file("load.csv", "time,MW", "2024-03-31", 30), timezone=BERLIN)


def test_a_series_own_start_and_peak(file):
    load = file("load.csv", "time,power", "2019-11-02", 4 * 49, "15min", "America/Los_Angeles")
    price = file("price.csv", "time,EUR/MWh", "2024-10-26", 49, zone=BERLIN)
    case = case_of(load | {"start": "2019-11-03", "peak": 3.8}, price | {"scale": 2}, start="2024-10-27", steps=25)
    quarters = np.arange(96, 196).reshape(25, 4).mean(axis=1)
    assert case.load_mw == pytest.approx(3.8 * quarters / quarters.max())
    assert case.grid.price_per_mwh == tuple(range(48, 98, 2))
    assert case.hour_of_day.tolist() == [0, 1, 2, *range(2, 24)]
    own = load | {"start": "2019-11-03", "peak": 3.8}
    assert case_of(own, price, start="27 Oct 2024", steps=25, timezone=BERLIN).load_mw == case.load_mw
    with pytest.raises(InputError, match=r"load.csv: does not give the unit of 'power'; add `unit`"):
        case_of(load)
    with pytest.raises(InputError, match=r"runs from 2019-11-02 00:00 .* a `start` of its own"):
        case_of(load | {"unit": "kW"}, price)
    with pytest.raises(InputError, match="a unit of price, but the field is a power"):
        case_of(price)


def test_a_typical_year_serves_any_year(tmp_path):
    times = [*pd.date_range("2016-06-30", periods=24, freq="h"), *pd.date_range("2009-07-01", periods=24, freq="h")]
    (tmp_path / "a.csv").write_text("time,MW\n" + "".join(f"{t},{at}\n" for at, t in enumerate(times)))
    assert case_of(tmp_path / "a.csv", start="2031-06-30 23:00", steps=2).load_mw == (23, 24)
    assert case_of(tmp_path / "a.csv", start="2031-06-30 23:00", steps=2, timezone=BERLIN).load_mw == (22, 23)


@pytest.mark.parametrize(("rule", "filled"), [("interpolate", (2, 3)), ("previous", (1, 1)), ("zero", (0, 0))])
def test_gaps_are_filled_only_as_told(file, rule, filled):
    load = file("a.csv", "time,MW", "2024-05-01", 8, drop=(2, 3))
    with pytest.raises(InputError, match=r"1 gap, 2 h in all, the first from 2024-05-01 02:00 to .*`gaps`"):
        case_of(load)
    assert case_of(load, start="2024-05-01 04:00").load_mw == (4, 5, 6, 7)
    case = case_of(load | {"gaps": rule})
    assert case.load_mw[2:4] == filled and "1 gap" in case.warnings[0]


def test_duplicates_are_merged_only_as_told(file, tmp_path):
    load = file("a.csv", "time,MW", "2024-05-01", 8)
    with (tmp_path / "a.csv").open("a") as opened:
        opened.write("\n2024-05-01 01:00,5\n2024-05-01 06:00,6\n")
    with pytest.raises(InputError, match=r"at 2024-05-01 01:00, and their values differ.*`duplicates`"):
        case_of(load)
    assert "they agree" in case_of(load, start="2024-05-01 02:00").warnings[0]
    assert [case_of(load | {"duplicates": rule}).load_mw[1] for rule in ("first", "last", "mean", "sum")] == [
        1,
        5,
        3,
        6,
    ]


def test_pandas_series_join_on_time():
    load = pd.Series(np.arange(50.0), pd.date_range("2024-10-27", periods=50, freq="30min", tz=BERLIN))
    price = pd.Series(np.arange(40.0), pd.date_range("2024-10-26 20:00", periods=40, freq="h", tz="UTC"))
    case = case_of({"values": load, "unit": "kW"}, price[::-1])
    assert case.load_mw == pytest.approx((np.arange(25) * 2 + 0.5) / 1000)
    assert case.grid.price_per_mwh == tuple(range(2, 27))
    assert case.hour_of_day[:4].tolist() == [0, 1, 2, 2]
    assert case_of(pd.Series([3, 4]), {"values": [0.1, 0.2], "unit": "EUR/kWh"}).grid.price_per_mwh == (100, 200)
    with pytest.raises(InputError, match="load_mw: has 1 gap"):
        case_of(load.mask(load == 7))


def test_a_file_with_no_dates_is_a_list(tmp_path):
    (tmp_path / "a.csv").write_text("hour,kW\n1,500\n2,250\n3,750\n")
    assert case_of(tmp_path / "a.csv").load_mw == (0.5, 0.25, 0.75)
    with pytest.raises(InputError, match="has 3 values, but the case has 2 steps"):
        case_of(tmp_path / "a.csv", steps=2)


def test_any_section_gets_its_series(file):
    class Home(Record):
        base_kw: Series
        sold_kwh: Series
        share_per_kw: Series
        prices_per_kwh: dict[str, Series]

    class Street(Case):
        homes: tuple[Home, ...] | None = None

    home = {
        "base_kw": file("a.csv", "time,W", "2024-05-01", 3),
        "sold_kwh": file("c.csv", "time,Wh", "2024-05-01", 6, "30min"),
        "share_per_kw": file("d.csv", "time,share", "2024-05-01", 3),
        "prices_per_kwh": {"flat": 0.2, "spot": file("b.csv", "time,EUR/MWh", "2024-05-01", 3)},
    }
    [read] = Street(format=1, homes=[home]).homes
    assert read.base_kw == pytest.approx((0, 0.001, 0.002)) == read.prices_per_kwh["spot"]
    assert (read.sold_kwh, read.share_per_kw) == (pytest.approx((0.001, 0.005, 0.009)), (0, 1, 2))


def test_all_faults_come_in_one_report(chain, saved, file):
    chain["loads"][0] |= {"bus": 9, "p_mw": -1}
    chain["units"][1] |= {"name": "fixed", "colour": "red"}
    chain["damage"] = {"open_lines": ["z"]}
    chain["load_mw"] = {"file": "none.csv"}
    chain["renewables"] = [{"name": "pv", "available_mw": file("a.csv", "t,x", "2024-05-01", 3) | {"colum": "x"}}]
    chain |= {"steps": 3, "start": "01/02/2024", "grid": {"price_per_mwh": [1, 2], "import_mw": "x"}}
    with pytest.raises(InputError) as refusal:
        read_case(saved(chain))
    assert {line.split(": ")[1] for line in str(refusal.value).splitlines()} == {
        *("loads[0].bus", "loads[0].p_mw", "units[1].name", "units[1].colour", "damage.open_lines[0]", "load_mw"),
        *("renewables[0].available_mw.colum", "start", "grid.price_per_mwh", "grid.import_mw"),
    }


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({"units": [{"name": "a", "p_max_mw": 500}]}, "units[0].p_max_mw: is 500 MW"),
        ({"load_mw": [700, 650]}, "load_mw: peaks at 700 MW"),
        ({"loads": [{"bus": 3, "p_mw": 400}], "units": []}, "are the loads in kW"),
        ({"grid": {"price_per_mwh": [0.2, 0.3]}}, "is it a price per kWh"),
        ({"storage": [{"name": "b", "energy_mwh": 2000, "power_mw": 0.5}]}, "takes 4e+03 h to fill"),
        ({"grid": {"price_per_mwh": 50}, "units": [], "lost_load_cost_per_mwh": 3}, "shedding load pays"),
    ],
)
def test_the_implausible_is_warned_of(chain, change, warning):
    assert not read_case(chain).warnings
    [found] = read_case(chain | change).warnings
    assert warning in found


def test_the_factor_of_a_peak_is_said_and_so_is_what_a_shorter_horizon_adds(file):
    """The quarter hours of the first day are 2 kW, and those of the second 5 kW, but for one of 9 kW."""
    load = file("load.csv", "time,Energy (kWh)", "2024-05-01", 192, "15min", values=[0.5] * 96 + [2.25] + [1.25] * 95)
    [whole], [cut] = (
        [text for text in case_of(load | {"peak": 1.2}, steps=steps).assumed if "multiplied" in text]
        for steps in (48, 24)
    )
    assert "multiplied by 200," in whole and "times" not in whole
    assert "multiplied by 600," in cut and "3 times the factor for all of it" in cut
    assert case_of(load | {"scale": 600}, steps=24).load_mw == pytest.approx([1.2] * 24)
