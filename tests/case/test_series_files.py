"""Series as different providers lay them out. Every sample is made here."""

import datetime as dt
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from gridfolio import InputError
from gridfolio.case.inspection import inspect
from gridfolio.io import limits, units

HOURS = pd.date_range("2024-02-28", periods=72, freq="h")  # over a leap day
VALUES = np.round(1000 + 400 * np.sin(np.arange(72)), 2)
HOUR = pd.Timedelta("1h")


@pytest.fixture
def read(tmp_path):
    def run(content, **fields):
        (tmp_path / "data.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return inspect(str(tmp_path / "data.csv"), fields)

    return run


def table(header, row, times=HOURS, values=VALUES):
    return "\n".join([*filter(None, [header]), *map(row, times, values)]) + "\n"


def facts(found):
    return found["first_timestamp"], found["rows"], found["step_minutes"], found["gaps"], found["duplicates"]


def is_clean(found):
    assert facts(found) == ("2024-02-28T00:00:00", 72, 60, [], [])
    assert found["mean"] == pytest.approx(VALUES.mean())
    return True


def german(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


CLEAN = table("time,Last [kW]", lambda t, v: f"{t},{v}")
LAYOUTS = {
    "clean": CLEAN,
    "titles and footers": f"Meter,4711\nFrom,2024-02-28\n\n{CLEAN}\nTotal,123.4\nExported 2024-03-02 by us\n",
    "a date as a title": f"2024-03-05 10:00\n{CLEAN}",
    "blank rows": CLEAN.replace("\n", "\n\n,\n"),
    "a header on each page": CLEAN.replace("\n2024-02-29 00", "\ntime,Last [kW]\n2024-02-29 00"),
    "no header": table("", lambda t, v: f"{t},{v}"),
    "newest first": table("time,kW", lambda t, v: f"{t},{v}", HOURS[::-1], VALUES[::-1]),
    "a row index": table(",time,kW", lambda t, v: f"{(t - HOURS[0]) // HOUR},{t},{v}"),
    "value first": table("kW,time", lambda t, v: f"{v},{t:%Y-%m-%dT%H:%M:%S.000Z}"),
    "units below": table("TIMESTAMP,P\nTS,kW\n,Avg", lambda t, v: f'"{t}",{v}'),
    "German": table("Datum;Uhrzeit;Wert", lambda t, v: f"{t:%d.%m.%Y;%H:%M};{german(v)}"),
    "French": table("sep=;\nDate;Valeur", lambda t, v: f"{t:%d/%m/%Y %Hh%M};{german(v).replace('.', chr(160))}"),
    "American": table("Date,Time,Usage", lambda t, v: f'{t.month}/{t.day}/{t:%y,%I:%M %p},"{v:,}"'),
    "month names": table("When\tkW", lambda t, v: f"{t:%a, %b %d, %Y %I:%M:%S %p}\t{v}"),
    "German month names": table("Zeit;kW", lambda t, v: f"{t:%d. %b %Y %H.%M};{v}".replace("Mar", "März")),
    "bars": table("DATE|KW", lambda t, v: f"{t:%d-%b-%y %H:%M}|{v:e}".upper()),
    "spaces": table("time load", lambda t, v: f"{t}   {v}"),
    "compact": table("STATIONS_ID;MESS_DATUM;FF;eor", lambda t, v: f"  44;{t:%Y%m%d%H};  {v};eor"),
    "five columns": table("Year,Month,Day,Hour,Minute,GHI", lambda t, v: f"{t:%Y,%m,%d,%H,%M},{v}"),
    "five columns, no header": table("", lambda t, v: f"{t:%Y %m %d %H %M} {v}"),
    "a range": table("MTU,Price", lambda t, v: f"{t:%d/%m/%Y %H:%M:%S} - {t + HOUR:%d/%m/%Y %H:%M:%S},{v}"),
    "a tight range": table("Period,Price", lambda t, v: f"{t:%Y-%m-%d %H:%M}-{t + HOUR:%H:%M},{v}"),
    "a range of hours": table("Date,Hours,Price", lambda t, v: f"{t:%d-%m-%Y,%H} - {t + HOUR:%H},{v}"),
    "start and end": table("DATE,START TIME,END TIME,USAGE,UNITS", lambda t, v: f"{t:%Y-%m-%d,%H:00,%H:59},{v},kWh"),
    "end before start": table("End,Start,kWh", lambda t, v: f"{t + HOUR},{t},{v}"),
    "hour ending": table("Date,HE,MW", lambda t, v: f"{t:%m/%d/%Y},{t.hour + 1},{v}"),
    "hours to 24": table("Date,Hour,MW", lambda t, v: f"{t:%Y%m%d},{t.hour + 1},{v}"),
    "hours from 0": table("Date,Hour,MW", lambda t, v: f"{t:%Y-%m-%d},{t.hour},{v}"),
    "times to 24:00": table("Date,Time,MW", lambda t, v: f"{t:%m/%d/%Y},{t.hour + 1:02}:00,{v}"),
    "times to 00:00": table("Date,Time,MW", lambda t, v: f"{t:%m/%d/%Y},{t + HOUR:%H:%M},{v}"),
    "hundreds": table("Date,Hour (PST),MW", lambda t, v: f"{t:%m/%d/%Y},{t.hour + 1:02}00,{v}"),
    "ends": table("time,kW", lambda t, v: f"{t + HOUR},{v}"),
    "a date once a day": table("Date,Time,kW", lambda t, v: f"{'' if t.hour else t.date()},{t:%H:%M},{v}"),
    "UTC beside local": table("HourUTC;HourDK;Price", lambda t, v: f"{t - HOUR};{t};{v}"),
    "an offset": table("time,kW", lambda t, v: f"{t:%Y-%m-%dT%H:%M:%S}-05:00,{v}"),
    "since 1970": table("timestamp,kW", lambda t, v: f"{t.value // 10**6},{v}"),
    "since 1900": table("Date,kW", lambda t, v: f"{(t - pd.Timestamp('1899-12-30')) / (24 * HOUR):.6f},{v}"),
    "units in the cells": table("time,Power", lambda t, v: f"{t},{v} kW"),
    "a sparse row of units": table("time,Site,Price\n,,€", lambda t, v: f"{t},a,{v}"),
    "spaces and decimal commas": table("Datum Zeit Wert", lambda t, v: f"{t:%d.%m.%Y %H:%M} {german(v)}"),
    "a stray second": table("time,kW", lambda t, v: f"{t + pd.Timedelta(seconds=t.hour % 3 - 1)},{v}"),
    "a row a day": "Date,"
    + ",".join(f"{hour:02}:00" for hour in range(24))
    + "\n"
    + "".join(f"{HOURS[at].date()},{','.join(map(str, VALUES[at : at + 24]))}\n" for at in (0, 24, 48)),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_reads_as_the_clean_one(read, layout):
    assert is_clean(read(LAYOUTS[layout]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1250", "cp850"])
def test_a_column_is_found_in_any_encoding(read, encoding):
    text = table("czas;Moc Łódź;Zähler" if encoding != "cp850" else "t;x;Zähler", lambda t, v: f"{t};1;{v}")
    assert is_clean(read(text.replace("\n", "\r\n").encode(encoding), column="Zähler"))


def test_parquet_and_workbooks(tmp_path):
    frame = pd.DataFrame({"load_kw": VALUES}, HOURS)
    frame.tz_localize("Asia/Tokyo").to_parquet(tmp_path / "a.parquet")
    found = inspect(str(tmp_path / "a.parquet"), {})
    assert is_clean(found) and (found["unit"], found["timezone"]) == ("kw", "Asia/Tokyo")

    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for name, part in frame.groupby(frame.index.month_name(), sort=False):
        sheet = book.create_sheet(name)
        for row in [
            ["Site 7"],
            [],
            ["Date", "Time", "kW"],
            *([t.date(), t.time(), v] for t, v in part.load_kw.items()),
        ]:
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert is_clean(inspect(str(tmp_path / "a.xlsx"), {}))
    book.copy_worksheet(book["March"])
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match=r"several sheets.*`sheet`"):
        inspect(str(tmp_path / "a.xlsx"), {})
    assert inspect(str(tmp_path / "a.xlsx"), {"sheet": "march"})["rows"] == 24


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("stamp", ["start", "end", "end on the old clock"])
@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [("Europe/Berlin", "2024-03-31", 23), ("America/Denver", "2023-11-05", 25), ("Australia/Sydney", "2024-04-07", 25)],
)
def test_short_and_long_days_are_regular(read, zone, day, hours, stamp, order):
    quarter = pd.Timedelta("15min")
    times = pd.date_range(day, periods=4 * hours, freq=quarter, tz=zone)
    wall = (times + quarter * int(stamp == "end")).tz_localize(None) + quarter * int("old" in stamp)
    text = table("time,kW", lambda t, v: f"{t},{v}", wall[::order], range(4 * hours)[::order])
    for fields in ({}, {"timezone": zone}):
        assert facts(read(text, **fields)) == (f"{day}T00:00:00", 4 * hours, 15, [], [])


@pytest.mark.parametrize(
    ("day", "header", "labels", "minutes"),
    [
        ("2024-10-27", "Hora", range(1, 26), 60),
        ("2024-03-31", "Hora", range(1, 24), 60),
        ("2024-10-27", "Settlement Period", range(1, 51), 30),
        ("2024-03-10", "Hour Ending", [1, 2, *range(4, 25)], 60),
        ("2024-11-03", "Hour Ending", [1, 2, *range(2, 25)], 60),
    ],
)
def test_numbered_hours_across_a_change(read, day, header, labels, minutes):
    after = dt.date.fromisoformat(day) + dt.timedelta(1)
    rows = [f"{day},{label},{at}.5" for at, label in enumerate(labels)]
    rows += [f"{after},{label + 1},7" for label in range(1440 // minutes)]
    assert facts(read("\n".join([f"Date,{header},Price", *rows]))) == (f"{day}T00:00:00", len(rows), minutes, [], [])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Hour,Interval", lambda t: f"{t.hour + 1},{t.minute + 15}"),
        ("Date,Hour,Interval", lambda t: f"{t.hour},{t.minute}"),
        ("Date,Hour,Interval", lambda t: f"{t.hour},{t.minute // 15 + 1}"),
        ("Date,Hour,Minute", lambda t: f"{t.hour + 1},{t.minute}"),
        ("Date,Period", lambda t: f"{t.hour * 4 + t.minute // 15 + 1}"),
        ("Date,Time", lambda t: f"{t:%H.%M}"),
        ("Date,Time", lambda t: f"{t.hour + t.minute / 60}"),
        ("Date,Time", lambda t: f"{t.hour * 100 + t.minute}"),
        ("Date,Time", lambda t: f"{t:%H:%M}-{t + HOUR / 4:%H:%M}"),
    ],
)
def test_quarter_hours_by_number(read, header, row):
    times = pd.date_range("2024-05-01", periods=192, freq="15min")
    found = read(table(f"{header},kW", lambda t, v: f"{t.date()},{row(t)},{v}.5", times, range(192)))
    assert facts(found) == ("2024-05-01T00:00:00", 192, 15, [], [])


def test_locations_need_where(read):
    text = "Delivery Date,Delivery Hour,Delivery Interval,Point,Price\n" + "".join(
        f"08/0{day}/2024,{hour},{part},{point},{price}\n"
        for day in (1, 2)
        for hour in range(1, 25)
        for point, price in (("North", 10), ("West", 20))
        for part in range(1, 5)
    )
    with pytest.raises(InputError, match=r"'North', 'West'.*`where`"):
        read(text)
    with pytest.raises(InputError, match="did you mean 'West'"):
        read(text, where={"Point": "Wets"})
    found = read(text, where={"point": "west"})
    assert (*facts(found), found["mean"]) == ("2024-08-01T00:00:00", 192, 15, [], [], 20)


def test_a_typical_year_keeps_its_order(read):
    times = [*pd.date_range("2016-02-27", periods=48, freq="h"), *pd.date_range("2009-03-01", periods=24, freq="h")]
    found = read(
        table("Latitude: 4\ntime(UTC),G(h)", lambda t, v: f"{t:%Y%m%d:%H%M},{v}", times) + "\nG(h): Sun (W/m2)"
    )
    assert (*facts(found), found["unit"]) == ("2016-02-27T00:00:00", 72, 60, [], [], "W/m2")


def test_fill_values(read):
    times = pd.date_range("2020-01-01", periods=18, freq="10min")
    buoy = table(
        "#YY  MM DD hh mm WDIR  WVHT\n#yr  mo dy hr mn degT     m",
        lambda t, v: f"{t:%Y %m %d %H %M} 99 {1.5 if t.minute == 10 else 99:.2f}",
        times,
    )
    found = read(buoy, column="WVHT")
    assert (*facts(found), found["unit"], found["timezone"]) == ("2020-01-01T00:10:00", 3, 60, [], [], "m", "UTC")
    assert read(buoy, column="WDIR")["mean"] == 99

    cells = ["1.5", "-", "2.5", "3", "NaN", "1", "2", "99.00", "2", "1", "-9999", "2"]
    assert read(table("time,height", lambda t, v: f"{t},{v}", values=cells))["rows"] == 8
    assert read(table("time,height", lambda t, v: f"{t},{v}", values=cells), missing=[])["rows"] == 10
    prices = read(table("time,price", lambda t, v: f"{t},{v}", values=cells))
    assert prices["rows"] == 9 and any("99 in 1 row is taken as real" in text for text in prices["warnings"])


def test_gaps_and_duplicates_are_listed(read):
    found = read(re.sub(r"2024-02-29 0[34].*\n", "", CLEAN) + "2024-02-28 05:00,1\n")
    assert found["gaps"] == [["2024-02-29T03:00:00", "2024-02-29T05:00:00"]]
    assert (found["duplicates"], found["rows"], len(found["warnings"])) == (["2024-02-28T05:00:00"], 69, 2)


DAY = pd.date_range("2024-02-03", periods=24, freq="h")


@pytest.mark.parametrize(
    ("content", "message", "fields", "mean"),
    [
        (table("t,kW", lambda t, v: f"{t:%d/%m/%Y %H:%M},1", DAY), "`day_first`", {"day_first": True}, 1),
        ("t,kW\n01/01/2024,1\n01/02/2024,1\n01/03/2024,1", "`day_first`", {"day_first": False}, 1),
        (table("t,P,Q", lambda t, v: f"{t},1,2"), "'P', 'Q'.*`column`", {"column": "q"}, 2),
        (table("t,Hs,Tp", lambda t, v: f"{t},1.5,8.5"), "`column`", {"column": "Tp"}, 8.5),
        (table("t,P,P", lambda t, v: f"{t},1,2"), "`column`", {"column": 3}, 2),
        (table("t,kW", lambda t, v: f'{t},"1,250"'), "`decimal`", {"decimal": "point"}, 1250),
        (table("t;kW", lambda t, v: f"{t:%d.%m.%Y %H:%M};1.250"), "`decimal`", {"decimal": "comma"}, 1250),
        (table("a,b,kW", lambda t, v: f"{t},{t + 5 * HOUR},1"), "`time`", {"time": "b"}, 1),
        (table("t,kW", lambda t, v: f"{t},1\n{t},2"), "`duplicates`", {"duplicates": "sum"}, 3),
        (table("t,id,kW", lambda t, v: f"{t},1,5\n{t},2,7"), "`where`", {"where": {"id": 2}}, 7),
        (table("t,Register", lambda t, v: f"{t},{t.value // 36e11}"), "`cumulative`", {"cumulative": True}, 1),
        (table("t,kW", lambda t, v: f"{t},{'off' if t.hour == 3 else 4}"), "line 5.*`missing`", {"missing": "off"}, 4),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_doubt_is_refused_with_the_setting_that_settles_it(read, content, message, fields, mean):
    with pytest.raises(InputError, match=f"data.csv.*{message}"):
        read(content)
    assert read(content, **fields)["mean"] == mean


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows of numbers"),
        ("time,kW\n", "no rows of numbers"),
        (CLEAN.replace(".", ","), "line 2: has more cells"),
        (CLEAN.replace("02-29 07", "02-30 07"), "line 33: .* not a date"),
        (CLEAN.replace("2024-02-28 00", "2024-0x-28 00"), "not a date|not like the rest"),
        (CLEAN.replace("2024-02-28 01", "yesterday"), "line 3"),
        (CLEAN.replace(",1000.0", ',"1000.0'), "line 2: a quotation mark"),
        (CLEAN.replace(",1000.0", ",inf"), "line 2: 'inf' is not a number"),
        (CLEAN + "time,Last [MW]\n2024-03-02 00:00,1\n", "line 74: a second table"),
        (table("time,kW", lambda t, v: f"{t:%G-W%V-%u %H:%M},{v}"), "gives no date"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "DOCTYPE"),
        (b"PK\x03\x04 cut short", "not a workbook"),
        (b"PAR1 cut short", "not a Parquet"),
        (bytes(range(1, 256)), "not a text file"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_damaged_file_is_refused(read, content, message):
    with pytest.raises(InputError, match=f"data.csv.*({message})"):
        read(content)


def test_green_button(read):
    def meter(number, flow, power):
        readings = "".join(
            f"<e:IntervalReading><e:cost>9</e:cost><e:timePeriod><e:duration>3600</e:duration>"
            f"<e:start>{1699156800 + 3600 * hour}</e:start></e:timePeriod>"
            f"<e:value>{number}</e:value></e:IntervalReading>"
            for hour in range(25)
        )
        return f"""<entry><link rel="self" href="M/{number}"/><link rel="related" href="T/{number}"/>
            <content><e:MeterReading/></content></entry>
            <entry><link rel="up" href="M/{number}/IntervalBlock"/><e:IntervalBlock>{readings}</e:IntervalBlock></entry>
            <entry><e:ReadingType><e:flowDirection>{flow}</e:flowDirection><e:uom>72</e:uom>
            <e:powerOfTenMultiplier>{power}</e:powerOfTenMultiplier></e:ReadingType>
            <link rel="self" href="T/{number}"/></entry>"""

    clock = """<entry><e:LocalTimeParameters><e:dstEndRule>B40E2000</e:dstEndRule><e:dstOffset>3600</e:dstOffset>
        <e:dstStartRule>360E2000</e:dstStartRule><e:tzOffset>-18000</e:tzOffset></e:LocalTimeParameters></entry>"""
    text = (
        f'<?xml version="1.0"?><feed xmlns:e="http://naesb.org/espi">{clock}{meter(1, 1, 0)}{meter(12, 19, 3)}</feed>'
    )
    with pytest.raises(InputError, match="`where`"):
        read(text)
    found = read(text, where={"flow": "received"})
    assert facts(found) == ("2023-11-05T00:00:00", 25, 60, [], [])
    assert (found["last_timestamp"], found["mean"], found["unit"]) == ("2023-11-05T23:00:00", 12_000, "Wh")
    assert found["timezone"] is not None


@pytest.mark.parametrize(
    ("header", "kind", "size"),
    [
        ("load_kw", "power", 1e-3),
        ("Energy (Wh)", "energy", 1e-6),
        ("kWh used", "energy", 1e-3),
        ("Preis in ct/kWh", "price", 10),
        ("LBMP ($/MWHr)", "price", 1),
        ("price_eur_per_mwh", "price", 1),
        ("price_per_kwh", "price", 1000),
        ("price_eur_mwh", "price", 1),
        ("Unit rate (p/kWh)", "price", 10),
        ("wind_m_s", "speed", 1),
        ("GHI (W/m^2)", "irradiance", 1),
        ("Output (kW/kWp)", "share", 1),
        ("5 kW array", None, None),
        ("Price (EUR)", None, None),
        ("G(h)", None, None),
    ],
)
def test_units_in_headers(header, kind, size):
    unit = units.in_header(header)
    assert (unit[1:3] if unit else (None, None)) == (kind, pytest.approx(size))


def test_limits_are_checked_first(read, tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(301_000_000)
    with pytest.raises(InputError, match="past the limit of 300 MB"):
        inspect(str(tmp_path / "huge.csv"), {})
    monkeypatch.setattr(limits, "ROWS", 50)
    with pytest.raises(InputError, match="73 lines, past the limit of 50"):
        read(CLEAN)
