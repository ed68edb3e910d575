"""The model by itself, against closed forms and perturbations."""

import pickle

import cvxpy as cp
import highspy
import numpy as np
import pytest

from gridfolio import InputError, Model
from gridfolio.algorithms import scip
from gridfolio.algorithms.outcome import Limits, uncrossed
from gridfolio.errors import SolverError
from gridfolio.model.part import Part
from gridfolio.model.solution import optimise
from gridfolio.model.variants import variant
from gridfolio.scenarios.tree import Tree

NEED = np.array([[1.0, 2, 3], [1, 4, 2]])


def newsvendor(need=NEED, top=2.5, tree=None, **options):
    """Buy ahead at 3, or late at 5 up to a limit, or else at 20."""
    model = Model(tree or Tree.fan([0.75, 0.25], 3), **options)
    ahead = model.add_variable("ahead", stage=1, integer=True, upper=2)
    late = model.add_node_variable("late market.p_mw", upper=top)
    Part(model, "late market").add_bound("limit", (late, "upper"), meaning="It is small.")
    lost = model.add_variable("lost")
    model.add_constraint("need", ahead + model.variables["late market.p_mw"] + lost >= need, source="(1)")
    model.add_cost("ahead", 3 * ahead)
    model.add_cost("late", 5 * model.variables["late market.p_mw"] + 20 * lost)
    model.add_cost("fee", 7)
    return model


def test_the_optimum_its_values_and_its_tables():
    answer = newsvendor().solve()
    assert answer.objective == pytest.approx(7 + 3 * 5 + 5 * (0.75 * 1 + 0.25 * 2))
    assert answer.values["ahead"].tolist() == [1, 2, 2]
    assert answer.values["late market.p_mw"] == pytest.approx(np.maximum(NEED - [1, 2, 2], 0))
    assert answer.tables["costs"].expected.sum() == pytest.approx(answer.objective)
    assert newsvendor(maximise=True).solve().objective == pytest.approx(-answer.objective)
    assert pickle.loads(pickle.dumps(answer)).duals.keys() == {"need", "late market.limit"}
    assert "values" not in answer.to_dict()


@pytest.mark.parametrize("maximise", [False, True])
def test_a_dual_is_the_gain_from_a_unit_more_of_room(maximise):
    answer, step = newsvendor(top=1.5, maximise=maximise).solve(), 1e-3
    gain = (newsvendor(top=1.5 + step, maximise=maximise).solve().objective - answer.objective) / step
    assert answer.duals["late market.limit"].shape == NEED.shape
    assert answer.duals["late market.limit"].sum() == pytest.approx(gain if maximise else -gain) == 0.25 * 15
    assert answer.duals["need"][1, 1] == pytest.approx(0.25 * 20)


def test_removing_a_named_bound_frees_the_variable():
    model = newsvendor(top=0.0)
    before = model.solve()
    model.remove_constraint("late market.limit")
    assert model.solve().objective == pytest.approx(newsvendor(top=100).solve().objective)
    assert list(model.constraints) == ["need"] and "late market.limit" in before.duals


def test_a_second_stage_variable_cannot_see_ahead():
    seen = np.array([[0, 0, 0], [0, 0, 1]])[..., None]
    answer = newsvendor(tree=Tree.revealed(seen, [0.75, 0.25])).solve()
    assert answer.values["late market.p_mw"][:, 1].tolist() == [2, 2]


def test_a_quadratic_cost_with_and_without_integers():
    for integer, best in ((False, 1.6), (True, 2)):
        model = Model()
        x = model.add_variable("x", shape=(), integer=integer, upper=9)
        model.add_cost("miss", cp.square(x - 1.6) + 1)
        answer = model.solve()
        assert answer.values["x"] == pytest.approx(best, abs=1e-3)
        assert answer.objective == pytest.approx((best - 1.6) ** 2 + 1, abs=1e-5)


def test_a_variable_made_with_cvxpy_is_adopted():
    model, own = newsvendor(), cp.Variable(integer=True, name="crates")
    model.add_constraint("crated", 2 * own >= model.variables["ahead"].sum())
    model.add_cost("crates", 0.1 * own)
    answer = model.solve()
    assert answer.values["crates"] == 3 and answer.duals["crated"] == 0


def test_changes_carry_to_another_model():
    model, other = newsvendor(), newsvendor(need=2 * NEED)
    model.seal(None)
    assert not model.changed
    model.remove_constraint("late market.limit")
    model.add_constraint("none ahead", model.variables["ahead"] <= model.add_variable("leave", shape=(), upper=0))
    model.changes_onto(other)
    assert model.changed and other.solve().objective == pytest.approx(7 + 5 * 2 * NEED.sum(axis=1) @ [0.75, 0.25])


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_a_written_model_has_its_names_and_its_optimum(tmp_path, suffix):
    model, path = newsvendor(maximise=True), tmp_path / f"model.{suffix}"
    model.add_constraint("energy é", cp.max(model.variables["lost"]) <= 5)
    model.write(path)
    reader, highs = scip.new_model(), highspy.Highs()
    reader.readProblem(str(path))
    row = next(row for row in reader.getConss() if row.name == "need(1,2)")
    assert set(reader.getValsLinear(row)) == {"ahead(2)", "late_market.p_mw(1,2)", "lost(1,2)"}
    reader.optimize()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.readModel(str(path))
    highs.run()
    assert reader.getObjVal() == pytest.approx(model.solve().objective) == highs.getObjectiveValue()


def test_equations_show_the_lines_that_state_them():
    table = newsvendor().equations().set_index("name")
    assert table.source["need"] == "(1)" and table.rows["need"] == 6
    assert table.code["need"].startswith('model.add_constraint("need", ahead +')
    assert "upper=top" in table.code["late market.limit"]


MISUSE = {
    "did you mean 'lost'": lambda m: m.variables["lots"],
    "did you mean 'need'": lambda m: m.remove_constraint("ned"),
    "no constraint called 'ned'": lambda m: m.solve().duals["ned"],
    r"shape \(4,\), but needs \(2, 3\)": lambda m: m.add_cost("c", np.ones(4)),
    r"shape \(3, 2\)": lambda m: m.expected(m.variables["lost"].T),
    "not convex": lambda m: m.add_cost("c", cp.multiply(m.variables["lost"], m.variables["lost"])),
    "'c': is not convex": lambda m: m.add_constraint("c", cp.abs(m.variables["lost"]) >= 1),
    "must compare": lambda m: m.add_constraint("c", 1 <= 2),
    "name is taken": lambda m: m.add_variable("lost"),
    "remove that constraint": lambda m: m.add_constraint("need", m.variables["lost"] >= 0),
    "stage must be": lambda m: m.add_variable("x", stage=3),
    "fit its shape": lambda m: m.add_variable("x", upper=[1, 2]),
    "at or below": lambda m: m.add_variable("x", lower=2, upper=1),
    "another model": lambda m: m.add_constraint("c", newsvendor().variables["lost"] <= 1),
    "no balance": lambda m: m.add_injection("x", 1),
    "end in .mps or .lp": lambda m: m.write("model.txt"),
    "unbounded": lambda m: (m.add_cost("c", -m.add_variable("x")), m.solve()),
    "numbers cannot be used": lambda m: (m.add_constraint("c", m.variables["lost"] <= np.nan), m.solve()),
    "neither linear nor quadratic": lambda m: (m.add_cost("c", cp.exp(m.variables["lost"])), m.solve()),
}


@pytest.mark.parametrize("message", MISUSE)
def test_misuse_is_named(message):
    with pytest.raises(InputError, match=message):
        MISUSE[message](newsvendor())


def test_a_bound_that_crosses_its_solution_is_an_error():
    assert uncrossed(316.000001, 316) == 316 and uncrossed(300, 316) == 300 == uncrossed(300, 290, maximise=True)
    for crossed in ((453, 316), (316, 453, True)):
        with pytest.raises(SolverError, match="beats the bound"):
            uncrossed(*crossed)


def test_a_slack_gives_way_only_in_the_elastic_variant():
    model = Model()
    p = model.add_node_variable("p", upper=1)
    model.add_constraint("need", p + model.slack("it lacks {}") >= 2)
    assert optimise(model, Limits()).outcome.status == "infeasible"
    assert optimise(variant(model, elastic=True), Limits()).outcome.status == "optimal"
