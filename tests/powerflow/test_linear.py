import numpy as np
import pytest

from gridfolio.case.network import from_lines
from gridfolio.case.parts import Line
from gridfolio.powerflow.linear import nodal_solver
from gridfolio.powerflow.sections import split


@pytest.mark.parametrize("dense", [False, True])
def test_each_piece_is_solved_from_its_own_reference_bus(dense):
    """Two parallel lines and then a third feed bus 2 from bus 0. Bus 4 feeds bus 3, and bus 5 stands alone."""
    start, end, impedance = np.array([0, 0, 1, 3]), np.array([1, 1, 2, 4]), np.array([2, 2, 3j, 5])
    solve = nodal_solver(start, end, 1 / impedance, 6, np.array([0, 4, 5]), dense)
    assert solve(np.array([9, 1, 2, 1j, 9, 9])) == pytest.approx([0, 3, 3 + 6j, 5j, 0, 0])


def test_the_ptdf_of_a_ring_divides_the_flow_by_impedance():
    ring = [{"from": a, "to": b, "r_ohm": z, "x_ohm": 2 * z} for a, b, z in ((0, 1, 1), (1, 2, 2), (2, 0, 3))]
    (section,) = split(from_lines([Line(**line) for line in ring], 10), {0: 1}, np.ones(1, bool), {}, 1)
    assert section.ptdf(0) == pytest.approx([0, -5 / 6, -1 / 2])
    flow = section.line_flow(section.voltage_rise(np.array([[0, -6 - 12j, 0]])))
    assert flow[0] == pytest.approx([5 + 10j, -1 - 2j, -1 - 2j])
