import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle

from gridfolio import resources
from gridfolio.reporting.plots.plotted import UNREAD, plotted
from gridfolio.reporting.plots.steps import stack
from gridfolio.reporting.plots.style import legend, literal, name_places, panels, pdf, png, styled

# For each way to draw: its arguments, and the columns that must come back.
DRAWN = {
    "plot": (([1, 2], [3, 4]), {"x": [1, 2], "y": [3, 4]}),
    "loglog": (([1, 10], [3, 400]), {"x": [1, 10], "y": [3, 400]}),
    "semilogx": (([1, 10], [3, 4]), {"x": [1, 10], "y": [3, 4]}),
    "semilogy": (([1, 2], [3, 400]), {"x": [1, 2], "y": [3, 400]}),
    "scatter": (([1, 2], [3, 4]), {"x": [1, 2], "y": [3, 4]}),
    "bar": ((["a", "b"], [3, -4], 0.8, [1, 0]), {"x_name": ["a", "b"], "y": [3, -4], "y_to": [4, -4]}),
    "barh": ((["a", "b"], [3, 4]), {"y_name": ["a", "b"], "x": [3, 4]}),
    "stairs": (([3, 4], [0, 1, 3]), {"x_from": [0, 1], "x_to": [1, 3], "y": [3, 4]}),
    "ecdf": (([5, 7],), {"x": [5, 5, 7], "y": [0, 0.5, 1]}),
    "axhline": ((3,), {"y": [3]}),
    "axvline": ((3,), {"x": [3]}),
    "axvspan": ((1, 3), {"x_from": [1], "x_to": [3]}),
    "axhspan": ((1, 3), {"y_from": [1], "y_to": [3]}),
    "hlines": (([1], [2], [5]), {"y": [1], "x_from": [2], "x_to": [5]}),
    "vlines": (([1], [2], [5]), {"x": [1], "y_from": [2], "y_to": [5]}),
    "errorbar": (([1], [5], [2]), {"y": [5], "y_from": [3], "y_to": [7]}),
    "fill_between": (([0, 1], [2, 3], [4, 5]), {"y": [4, 2, 3, 5, 5, 4, 4]}),
    "pcolormesh": (([[1, 2], [3, 4]],), {"x": [0.5, 1.5, 0.5, 1.5], "y": [0.5, 0.5, 1.5, 1.5], "value": [1, 2, 3, 4]}),
    "imshow": (([[1, 2], [3, 4]],), {"x": [0, 1, 0, 1], "y": [0, 0, 1, 1], "value": [1, 2, 3, 4]}),
    "annotate": (("a", (1, 2), (8, 9)), {"x": [1], "y": [2], "text": ["a"]}),
    "text": ((1, 2, "a"), {"x": [1], "y": [2], "text": ["a"]}),
    "add_collection": ((LineCollection([[(0, 1), (2, 3)]]),), {"x_to": [2], "y_from": [1]}),
}


@pytest.mark.parametrize("method", DRAWN)
def test_what_is_drawn_comes_back(method):
    figure, [axis] = panels()
    arguments, expected = DRAWN[method]
    getattr(axis, method)(*arguments)
    table = plotted(figure)
    assert {name: table[name].dropna().tolist() for name in expected} == expected


def test_the_library_draws_in_no_other_way():
    drawing = {name for name, member in vars(Axes).items() if callable(member)}
    drawing |= {name for name in dir(Axes) if name.startswith("add_")}
    source = "".join(path.read_text(encoding="utf-8") for path in (resources.LIBRARY / "reporting").rglob("*.py"))
    used = {
        name
        for name in re.findall(r"(?<!np)(?<!textwrap)\.(\w+)\(", source)
        if name in drawing and name[:4] not in ("set_", "get_")
    }
    assert {"plot", "stairs"} <= used
    assert used <= {*DRAWN, "set", "legend", "bar_label"}


def test_an_unknown_artist_is_reported():
    figure, [axis] = panels()
    axis.add_patch(Circle((0, 0)))
    assert plotted(figure)[["mark", "text"]].to_numpy().tolist() == [[UNREAD, "Circle"]]


def test_names_reach_every_panel_and_place():
    figure, (left, right) = panels(1, 2, sharey=True)
    left.plot([0, 1], [1, 2], color="red", label=literal("_pump"))
    left.set(title="Monday", ylabel="load (kW)")
    right.plot([0, 1], [3, 4], color="red")
    name_places(right.xaxis, [0], ["north", "south"])
    table = plotted(legend(figure, [left, right]))
    assert len(figure.legends[0].texts) == 1
    assert table.title.tolist() == ["Monday", "Monday", "", ""]
    assert set(table.series) == {"_pump"} and set(table.y_label) == {"load (kW)"}
    assert table.x_name.tolist() == ["", "", "north", "south"]


def test_a_stack_piles_supply_up_and_consumption_down():
    figure, [axis] = panels()
    stack(axis, pd.DataFrame({"grid": [1, -2], "unit": [3, 4], "storage": [-1, -1]}))
    table = plotted(figure).set_index("series")
    assert np.array_equal(table.loc["grid", ["y", "y_from", "y_to"]], [[1, 3, 4], [-2, -1, -3]])


def test_a_pdf_repeats_and_embeds_truetype(monkeypatch):
    @styled
    def saved(clock):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", clock)
        figure, [axis] = panels(height=1.5)
        axis.set_title("α ± $5 −1")
        png(figure)
        return pdf(figure)

    first = saved("0")
    assert first == saved("1000000000")
    assert b"/FontFile2" in first and b"/Type3" not in first
