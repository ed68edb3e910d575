"""The chapter's best plans in AC, and what mending them costs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridfolio import progress
from gridfolio.algorithms.outcome import Outcome, Status, note
from gridfolio.papers.formation.instances import KW
from gridfolio.papers.siting.experiments import Runs, limits
from gridfolio.powerflow.islands import check_islands
from gridfolio.studies.formation.method import Effort, Restoration
from gridfolio.studies.formation.repair import repair
from gridfolio.studies.siting.parameters import SitingParameters

_MOVES = 4000  # Losses of a few watts need a small change, which a short search finds.
_CLOSE = 1e-3  # A repair that gives up less than this share is good enough.


def check_and_repair(runs: Runs, parameters: SitingParameters) -> pd.DataFrame:
    """A row for each system's plan, in its likeliest scenario if the damage is uncertain. Values are in weighted kW."""
    rows = []
    for system, (posed, found) in runs.items():
        damage, at = "known" if posed.known else "uncertain", int(np.argmax(posed.probability))
        progress.report(name := f"{system}-bus, {damage} damage, AC")
        net = posed.first if posed.known or found.site is None else posed.networks[at].standing_at(found.site)
        linear = mended = found.plans[at]
        before = after = check_islands(net, linear)
        if parameters.ac_repair and not before.passed.all():
            value, search = net.value(linear), Effort(max(1, round(4 * parameters.effort)), _MOVES, 0, 0)
            start = Restoration(net, linear, Outcome(Status.STOPPED, value, value, 0))
            with progress.muted():
                repaired = repair(start, replace(limits(parameters), gap=_CLOSE), search, parameters.draw)
            note(f"{name} repair", repaired.outcome.scaled(1 / KW))
            mended = repaired.plan or net.blackout()
            after = check_islands(net, mended)
        value, kept = net.value(linear) / KW, net.value(mended) / KW
        faults = sorted({fault for faults in before.faults for fault in faults.split(", ") if fault})
        rows.append(
            {"buses": net.n_buses, "damage": damage, "islands": len(before), "failing": int((~before.passed).sum())}
            | {"faults": ", ".join(faults), "linear": value, "repaired": kept}
            | {"cost_percent": 100 * (1 - kept / value) if value else 0.0, "still_failing": int((~after.passed).sum())}
            | {"linear_status": str(found.outcome)}
        )
    return pd.DataFrame(rows)
