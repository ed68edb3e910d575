"""Writes the tutorial's three files from ../profiles, each as its provider might: `python cut.py`."""

from pathlib import Path

import pandas as pd

from gridfolio.scenarios import days

FOLDER = Path(__file__).parent / "case"

if __name__ == "__main__":
    price = days.price_per_mwh()
    mondays = range(2, 358, 7)
    first = min(mondays, key=lambda day: abs(price[day : day + 7].mean() - price.mean()))  # the most ordinary week
    week = slice(first, first + 7)
    hours = pd.date_range(pd.Timestamp("2022-01-01") + pd.Timedelta(days=first), periods=168, freq="h")

    homes = days.homes_kw()[:, week].sum(axis=0).ravel()
    meter = pd.DataFrame(
        {"Date": hours.strftime("%m/%d/%Y"), "Time": hours.strftime("%H:%M"), "Usage (kWh)": homes.round(2)}
    )
    meter.to_csv(FOLDER / "meter.csv", index=False, lineterminator="\n")
    prices = pd.DataFrame({"Delivery start": hours, "Price [USD/MWh]": price[week].ravel()})
    prices[::-1].to_csv(FOLDER / "prices.csv", index=False, lineterminator="\n")
    sun = pd.DataFrame({"time": hours, "Output (kW)": days.sun_w_m2()[week].ravel() / 1000})
    sun.to_csv(FOLDER / "solar.csv", index=False, sep=";", decimal=",", lineterminator="\n")
