"""Arguments that would lose something on the way in, or could never be held."""

import numpy as np
import pytest

import qittls
from qittls.errors import InputError

SOLVERS = [qittls.ttls, qittls.rttls, qittls.qittls, qittls.qittls_plus, qittls.sublinear]
A = np.random.default_rng(0).standard_normal((30, 3))
B = A @ [1, 2, 3]


def test_an_object_array_keeps_its_imaginary_parts():
    b = np.array([np.complex128(each) for each in 1j * B], object)
    np.testing.assert_allclose(qittls.ttls(A.astype(object), b, 3).x, [1j, 2j, 3j], atol=1e-12)


@pytest.mark.parametrize("solver", SOLVERS)
def test_masked_rows_in_a_list_are_refused(solver):
    with pytest.raises(InputError, match="mask"):
        solver(list(np.ma.masked_greater(A, 1.5)), B, 3)


@pytest.mark.parametrize(
    ("solver", "name"), [(qittls.rttls, "l"), (qittls.qittls_plus, "k"), (qittls.qittls_plus, "rows")]
)
def test_a_huge_option_is_refused_by_name(solver, name):
    problem = qittls.problems.make("gravity", 10**6, implicit=True)
    with pytest.raises(InputError, match=f"over the limit .* lower .*{name}"):
        solver(problem.A, problem.b, 5, **{name: 500_000})
