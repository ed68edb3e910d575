import numpy as np
import pytest

from gridfolio.papers.islanding import audit
from gridfolio.papers.islanding.instances import printed, turbine_kw


def test_the_feeder_at_nominal_load():
    flows = audit.base_flows()
    assert flows.loss_kw.tolist() == pytest.approx([202.677, 202.647, 181.200, 181.175], abs=1e-3)
    assert flows.loss_kvar.tolist() == pytest.approx([135.141, 134.887, 120.793, 120.567], abs=1e-3)
    assert flows.lowest_pu.tolist() == pytest.approx([0.913090, 0.913135, 0.967881, 0.967923], abs=1e-6)


def test_table_1():
    assert printed("table_1")[["r_pu", "x_pu"]].sum().tolist() == pytest.approx([1.0348, 0.8871])
    assert audit.branches().query("off_pu > 1e-4").branch.tolist() == [32]


def test_the_wind_curve():
    assert turbine_kw(np.array([5, 10, 11, 15.72])) == pytest.approx([0.713, 7.118, 8.942, 12.813], abs=5e-4)


def test_the_price_gap_that_the_printed_saving_needs():
    assert audit.needed_spread() == pytest.approx((7.92, 37.5), abs=0.05)
