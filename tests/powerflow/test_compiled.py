"""The undocumented options of numba that the compiled search relies on. If these fail, keep numba's upper pin."""

import numpy as np
import pytest
from numba import float64, njit
from numba.core.errors import NumbaError

from gridfolio.powerflow.compiled import allocating, entry_kernel, kernel


def same(values):
    return values


def summed_copy(values):
    return values.copy().sum()


def code(decorator, function):
    """The LLVM code of a function of one array."""
    compiled = decorator(function)
    compiled.compile((float64[::1],))
    return compiled.inspect_llvm(compiled.signatures[0])


def test_a_kernel_counts_no_references():
    assert "call void @NRT_incref" in code(allocating, same)
    assert "call void @NRT_incref" not in code(kernel, same), (
        "numba's `_nrt=False` has stopped turning reference counts off"
    )


@pytest.mark.parametrize("decorator", [kernel, entry_kernel], ids=["kernel", "entry_kernel"])
def test_a_kernel_that_makes_an_array_is_refused(decorator):
    with pytest.raises(NumbaError, match="NRT required but not enabled"):
        code(decorator, summed_copy)


def test_a_kernel_is_compiled_without_wrappers():
    for wrapper in ("7cpython", "@cfunc."):
        assert wrapper in code(njit, same)
        assert wrapper not in code(kernel, same), "numba has stopped heeding `no_cpython_wrapper` or `no_cfunc_wrapper`"


def test_an_allocating_function_works_beneath_a_kernel():
    copy = allocating(lambda values: values.copy())
    total = allocating(lambda values: copy(values).sum())
    assert njit(_nrt=False)(lambda values: total(values))(np.arange(4.0)) == 6
