"""Which numbered equations of a source a formulation states, and which it lists as not stated."""

import re


def numbers(text):
    """The equations that a label such as "(2.3), (2.5)-(2.7), corrected" names."""
    found = set()
    for chapter, first, last in re.findall(r"\((\d+\.)?(\d+)\)(?:[-–]\((?:\d+\.)?(\d+)\))?", text):
        found |= {f"{chapter}{number}" for number in range(int(first), int(last or first) + 1)}
    return found


def assert_accounted_for(formulation, models, equations):
    """Each of the source's `equations` is stated by one of the models, or else is in `NOT_STATED` with a reason."""
    stated = set()
    for model in models:
        table = model.equations()
        assert table.name.is_unique and table.meaning.str.endswith(".").all() and table.code.ne("").all()
        stated |= numbers(" ".join([*table.source, *(cost.source for cost in model.completed().costs)]))
    listed = numbers(" ".join(formulation.NOT_STATED))
    assert all(len(reason.split()) > 3 for reason in formulation.NOT_STATED.values())
    assert not stated & listed
    assert stated | listed == numbers(equations)
