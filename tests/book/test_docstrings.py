"""The reference is made from the docstrings, so their examples must run and every public name must have one."""

import doctest
import inspect
import re

import pytest

import gridfolio
from gridfolio import components, resources

PUBLIC = {name: getattr(home, name) for home in (gridfolio, components) for name in home.__all__}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_is_in_the_reference_and_its_examples_run(name):
    assert inspect.getdoc(PUBLIC[name])
    assert re.search(rf"\.{name}[(\n]", (resources.BOOK / "guide/reference.md").read_text(encoding="utf-8"))
    for example in doctest.DocTestFinder(recurse=False).find(PUBLIC[name], globs=dict(PUBLIC)):
        assert not doctest.DocTestRunner().run(example).failed
