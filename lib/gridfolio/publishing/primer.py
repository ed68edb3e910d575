"""A Sphinx extension that draws the primer's figures."""

from typing import Any

from docutils import nodes
from sphinx.util.docutils import SphinxDirective

from gridfolio.publishing.downloads import show

# By the name of the function in `plots.primer`: the caption, and the text for a reader who cannot see it.
_WORDS = {
    "tail": (
        "CVaR is the mean height of the profit over the shaded worst 5% of outcomes. With the unit off, a rare loss "
        "drags it far below the usual profit.",
        "Two step lines of profit. With the unit off it starts at −900 and jumps to 60; with it on it is nearly flat.",
    ),
    "line": (
        "The example's line under other loads; the thin line marks the example. The linear model errs on the hopeful "
        "side in both panels, and its error grows faster than the load.",
        "Against load, the AC voltage curves below the linear one, and the unit's AC output curves above it.",
    ),
}


class PrimerFigure(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        from gridfolio.reporting.plots import primer

        name = self.arguments[0]
        draw, (caption, alt) = getattr(primer, name), _WORDS[name]
        return [show(self, name, draw(), caption, "The worked example on this page.", alt=alt)]


def setup(app: Any) -> dict[str, bool]:
    app.add_directive("primer-figure", PrimerFigure)
    return {"parallel_read_safe": True}
