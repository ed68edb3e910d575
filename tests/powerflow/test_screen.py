import numpy as np
import pytest

from gridfolio.case.network import Lines
from gridfolio.powerflow import screen
from gridfolio.powerflow.snapshots import ac_flows


def mesh(seed, count=12):
    """Six buses in a ring, with taps, phase shifts and charging, and a slack that moves."""
    rng, start, none = np.random.default_rng(seed), np.arange(6), np.full(6, np.inf)
    z, tap = rng.uniform(0.01, 0.03, 6) + 1j * rng.uniform(0.01, 0.05, 6), rng.uniform(0.98, 1.02, 6)
    one, shunt, shift = np.ones(6), 1j * rng.uniform(0, 0.02, 6), rng.uniform(-0.02, 0.02, 6)
    lines = Lines(start, (start + 1) % 6, z, shunt, tap, none, none, one, one < 0, shift, one, one, one > 0, one < 0)
    injection = rng.normal(-0.1, 0.2, (count, 6)) + 1j * rng.normal(0, 0.1, (count, 6))
    return lines, injection, rng.integers(0, 6, count), rng.uniform(0.98, 1.05, count)


def assert_equal(ours, theirs):
    for one, other in zip(ours, theirs, strict=True):
        np.testing.assert_allclose(one, other, atol=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_the_sweep_equals_pandapower(seed):
    assert_equal(screen.swept_flows(*mesh(seed)), ac_flows(*mesh(seed), 1))


def test_a_snapshot_with_no_solution_spoils_no_other():
    lines, injection, slack, held = mesh(0)
    injection[3] = -100
    found = screen.screened_flows(lines, injection, slack, held, 1)
    assert np.flatnonzero(np.isnan(found.slack)).tolist() == [3]
    assert_equal(found, ac_flows(lines, injection, slack, held, 1))


def test_pandapower_has_the_last_word(monkeypatch):
    right = screen.swept_flows(*mesh(1))
    monkeypatch.setattr(screen, "swept_flows", lambda *_: right._replace(voltage=right.voltage + 1e-4))
    assert_equal(screen.screened_flows(*mesh(1), 1), right)
