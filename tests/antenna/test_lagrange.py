import numpy as np
import pytest

from fpcpipe.antenna.lagrange import power_series, stencil


@pytest.mark.parametrize("noise", [-1e-14, 0, 1e-14])
def test_rounding_does_not_choose_between_two_nodes_as_far_away(noise):
    assert stencil([-3, -1, 1, 3 + noise], 1, 2, 1) == [1, 2, 3]


def test_the_power_series_is_that_of_the_polynomial_that_was_sampled():
    coefficients, nodes = [2.0, -1.0, 0.5, 3.0, -0.25], [0.0, 1.0, 1.7, -0.6, 0.4]
    assert power_series(nodes, np.polyval(coefficients[::-1], nodes)) == pytest.approx(coefficients)
