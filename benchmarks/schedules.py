"""The scheduling pairs."""

import warnings
from functools import partial

import numpy as np

from benchmarks.microgrid import problem
from benchmarks.pair import BASELINE_SECONDS, Pair, optima, timed
from gridfolio.algorithms.loaded import HIGHS_SETTINGS
from gridfolio.algorithms.outcome import Limits
from gridfolio.powerflow.screen import screened_flows
from gridfolio.studies.scheduling.linear import Search, in_full
from gridfolio.studies.scheduling.parameters import SchedulingParameters

GAP = SchedulingParameters().gap


def _limits() -> Limits:
    return Limits(GAP, seconds=BASELINE_SECONDS)


def schedule_pypsa(scenarios: int = 25) -> Pair:
    """PyPSA gets the faster of two runs: with HiGHS's own settings, and with those that we give it."""
    from benchmarks import peer

    small, ours, theirs = (problem(count, one_bus=True) for count in (2, scenarios, scenarios))
    Search(small, _limits(), "highs").commit()
    peer.solve(small, _limits(), {})
    ours_s, found = timed(lambda: Search(ours, _limits(), "highs").commit())
    runs = [timed(partial(peer.solve, theirs, _limits(), settings)) for settings in ({}, HIGHS_SETTINGS)]
    return optima(ours_s, found.outcome, *min(runs, key=lambda run: run[0]))


def schedule_network(scenarios: int = 10) -> Pair:
    Search(problem(1), _limits()).commit()
    ours, theirs = problem(scenarios), problem(scenarios)
    ours_s, found = timed(lambda: Search(ours, _limits()).commit())
    return optima(ours_s, found.outcome, *timed(lambda: in_full(theirs, _limits()).outcome))


def ac_check(snapshots: int = 600) -> Pair:
    """Ours starts from the case's table of lines. pandapower's net is built and compiled before its clock starts."""
    import pandapower as pp
    from pandapower.networks import case33bw

    from gridfolio.case.pandapower_net import stock

    with warnings.catch_warnings(action="ignore"):
        net = case33bw()
        pp.runpp(net)
    network, rng = stock("case33bw", first_bus=1), np.random.default_rng(0)
    shares = rng.uniform(0.3, 1.1, (snapshots, 1)) * rng.uniform(0.8, 1.2, (snapshots, len(net.load)))
    demand, injection = shares * (net.load.p_mw + 1j * net.load.q_mvar).to_numpy(), np.zeros((snapshots, 33), complex)
    injection[:, net.load.bus] = -demand

    def ours() -> np.ndarray:
        lines = network.numbered(network.lines, net.sn_mva)
        return screened_flows(lines, injection, np.zeros(snapshots, int), np.ones(snapshots), net.sn_mva).voltage

    def loop() -> np.ndarray:
        voltages = []
        for power in demand:
            net.load["p_mw"], net.load["q_mvar"] = power.real, power.imag
            pp.runpp(net)
            voltages.append(net.res_bus.vm_pu.to_numpy(copy=True))
        return np.array(voltages)

    ours()
    (ours_s, found), (baseline_s, expected) = timed(ours, 5), timed(loop)
    error = abs(found - expected).max()
    return Pair(ours_s, baseline_s, bool(error < 1e-6), f"voltages differ by {error:.0e} p.u. at most")
