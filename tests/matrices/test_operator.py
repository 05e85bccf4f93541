"""A as a LinearOperator."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import qittls
from qittls.problems import make
from tests.support import literal


def products_only(A):
    """Like PyLops's operators, it is no LinearOperator. It takes only flat vectors of its own type."""

    def checked(matrix):
        def product(x):
            assert (x.ndim, x.dtype) == (1, A.dtype)
            return matrix @ x

        return product

    return SimpleNamespace(shape=A.shape, dtype=A.dtype, matvec=checked(A), rmatvec=checked(A.conj().T))


@pytest.mark.parametrize("wrap", [aslinearoperator, products_only])
@pytest.mark.parametrize("shape", [(120, 120), (120, 30), (30, 120)])
@pytest.mark.parametrize(("of_a", "of_b"), [(1, 1), (1, 1 + 1j), (2 - 1j, 1)])
def test_an_operator_gives_what_its_matrix_does(wrap, shape, of_a, of_b):
    problem, (m, n) = make("shaw", 120, noise=1e-3, rng=0), shape
    A, b = of_a * problem.A[:: 120 // m, :: 120 // n], of_b * problem.b[:: 120 // m]
    for backend in ("auto", "svd", "lanczos"):
        assert literal.distance(qittls.ttls(wrap(A), b, 5, backend=backend).x, literal.ttls(A, b, 5)) < 1e-9
    assert literal.distance(qittls.rttls(wrap(A), b, 5, rng=0).x, qittls.rttls(A, b, 5, rng=0).x) < 1e-9


def test_a_large_operator_is_never_formed_and_d_can_be_chosen():
    problem = make("gravity", 600, noise=1e-3, rng=0)
    assert (
        qittls.ttls(aslinearoperator(problem.A), problem.b, "auto").d
        == qittls.ttls(problem.A, problem.b, "auto").d
    )
    values = 0.5 ** np.minimum(np.arange(10**5), 60)
    diagonal = LinearOperator((10**5, 10**5), values.__mul__, values.__mul__, dtype=float)
    small = literal.ttls(np.diag(values[:60]), values[:60] ** 2, 8)
    assert literal.distance(qittls.ttls(diagonal, values**2, 8).x[:60], small) < 1e-9


def test_what_an_operator_cannot_do_is_explained(random):
    A, b = random.standard_normal((9, 9)), np.ones(9)
    for solver in (qittls.qittls, qittls.qittls_plus, qittls.qisvd):
        with pytest.raises(ValueError, match=r"need A's rows and their norms.*ImplicitMatrix"):
            solver(aslinearoperator(A), b, 2)
    with pytest.raises(ValueError, match="must have rmatvec"):
        qittls.ttls(LinearOperator(A.shape, A.dot), b, 2)
    with pytest.raises(ValueError, match="must be the adjoint"):
        qittls.rttls(LinearOperator(A.shape, A.dot, A.dot), b, 2)
