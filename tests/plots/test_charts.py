import ast

import pandas as pd
import pytest

from gridfolio import InputError, resources
from gridfolio.reporting.plots import primer, schedules
from gridfolio.reporting.plots.steps import stack
from gridfolio.reporting.plots.style import legend, literal, panels, pdf, png, stacked, styled


def test_every_figure_of_the_library_states_its_table():
    """Also those that only a user's own case draws."""
    drawing = {}
    for path in resources.LIBRARY.rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        for function in ast.parse(source).body if "panels(" in source else ():
            for call in ast.walk(function):
                if isinstance(call, ast.Call) and ast.unparse(call.func) == "panels":
                    given = len(call.args) > 3 or any(keyword.arg == "data" for keyword in call.keywords)
                    drawing[f"{path}:{function.name}"] = given or "figure.data = " in ast.unparse(function)
    assert drawing and not [name for name, stated in drawing.items() if not stated]


def test_a_dispatchs_table_holds_the_expected_powers_that_are_drawn():
    nodes = pd.DataFrame({"scenario": [0, 0, 1, 1], "step": [0, 1, 0, 1]})
    figure = schedules.dispatch(
        {
            "scenarios": pd.DataFrame({"probability": [0.75, 0.25]}),
            "dispatch": nodes.assign(name="diesel", kind="unit", p_mw=[4, 8, 0, 4]),
            "balance": nodes.assign(served_mw=[4, 8, 0, 4], shed_mw=[0, 0, 4, 0]),
        }
    )
    expected = {"step": [0, 1], "unit_mw": [3, 7], "lost load_mw": [1, 0], "served_mw": [3, 7]}
    assert figure.data.to_dict("list") == expected
    assert figure.axes[0].patches[0].get_data().values.tolist() == [3, 7]
    assert [function.__name__ for function in figure.drawn_by] == ["dispatch"]


def test_the_primers_tables_agree_with_its_worked_examples():
    assert primer.tail().data.cvar.tolist() == pytest.approx([-324, 22])
    line = primer.line().data
    assert (line.ac_voltage_pu * (1 - line.ac_voltage_pu)).tolist() == pytest.approx((0.09 * line.load_pu).tolist())


def test_named_tables_are_stacked_under_their_names():
    table = stacked({"a": pd.DataFrame({"x": [1, 2]}), "b": pd.DataFrame({"y": [3], "x": [4]})})
    assert table.to_csv(index=False, float_format="%g").split() == ["table,x,y", "a,1,", "a,2,", "b,4,3"]


@pytest.mark.parametrize("data", [[1, 2], {}, {"a": [1]}, "costs"])
def test_data_that_is_no_table_is_refused(data):
    with pytest.raises(InputError, match="must be a DataFrame"):
        stacked(data)


def test_a_name_with_an_underscore_reaches_the_legend():
    figure, axes = panels()
    axes[0].plot([0, 1], label=literal("_pump"))
    assert [text.get_text().strip() for text in legend(figure, axes).legends[0].texts] == ["_pump"]


def test_a_stack_piles_supply_up_and_consumption_down():
    _, [axis] = panels()
    stack(axis, pd.DataFrame({"grid": [1, -2], "unit": [3, 4], "storage": [-1, -1]}))
    [grid] = [patch.get_data() for patch in axis.patches if patch.get_label() == "grid"]
    assert (grid.baseline.tolist(), grid.values.tolist()) == ([3, -1], [4, -3])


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
