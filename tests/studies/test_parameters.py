import pytest

from gridfolio import InputError
from gridfolio.studies.formation.parameters import FormationParameters


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("gap", "1e-4", 1e-4),
        ("ac_repair", "false", False),
        ("ac_repair", "True", True),
        ("line_rewards", "[1e-4, 0.5]", (1e-4, 0.5)),
        ("line_rewards", "1e-4,0.5", (1e-4, 0.5)),
        ("line_rewards", "2", (2,)),
        ("case", "none", None),
    ],
)
def test_text_becomes_its_type(name, text, value):
    assert getattr(FormationParameters.check({name: text}), name) == value


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("gapp", 1, "did you mean 'gap'"),
        ("size", "quik", "did you mean 'quick'"),
        ("gap", 2, "the nearest valid value is 1"),
        ("gap", "nan", "finite"),
        ("draw", 1.4, "the nearest is 1"),
        ("draw", True, "not true"),
        ("ac_repair", "perhaps", "true or false"),
        ("line_rewards", "1, x", r"line_rewards\[1\]: must be a number"),
    ],
)
def test_a_wrong_one_is_refused_with_the_nearest(name, value, message):
    with pytest.raises(InputError, match=message):
        FormationParameters.check({name: value})
