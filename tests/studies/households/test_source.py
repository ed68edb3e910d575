import pandapower as pp
import pandas as pd
import pytest

import gridfolio


def lowest_voltage(**fields):
    """One home at the far end of a line whose grid joins at the last bus."""
    net = pp.create_empty_network()
    pp.create_buses(net, 2, 0.4)
    pp.create_line_from_parameters(net, 0, 1, 1, 0.4, 0, 0, 1)
    pp.create_ext_grid(net, 1)
    home = {"name": "a", "bus": 0, "base_kw": pd.Series([20.0, 20.0])}
    case = {"format": 1, "network": net, "homes": [home], "tariff": {"base_per_kwh": 0.1}}
    return gridfolio.solve("aggregation", case | fields).ac["min_voltage_pu"]


def test_the_source_is_the_networks_slack():
    assert lowest_voltage() == pytest.approx((1 + (1 - 4 * 2.5 * 0.02) ** 0.5) / 2)


def test_renewables_feed_the_network():
    assert lowest_voltage(renewables=[{"name": "sun", "bus": 0, "available_mw": 0.02}]) == pytest.approx(1)
