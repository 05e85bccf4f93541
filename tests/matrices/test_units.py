import numpy as np
import pytest
import scipy.sparse

import qittls
from qittls.matrices.units import prepare


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array])
def test_scaling_makes_x_independent_of_units(form, random):
    A, units_of_a = random.standard_normal((40, 3)), np.array([1e-6, 1, 1e5])
    b, answers = A @ [1, 2, 3] + 7 + 0.1 * random.standard_normal(40), []
    for factors in (1, units_of_a):
        *system, units = prepare(form(A * factors), b, intercept=True, scale=True)
        x = units.restore(qittls.ttls(*system, 3).x)
        answers.append([*(x * factors), units.intercept(x)])
    np.testing.assert_allclose(answers[0], answers[1], rtol=1e-10)
    np.testing.assert_allclose(answers[0], [1, 2, 3, 7], atol=0.1)
