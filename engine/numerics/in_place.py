"""BLAS and LAPACK on parts of a large matrix, without copies and without Python's lock.

numpy copies, and scipy's wrappers hold the lock, so these call scipy's routines by their addresses. Matrices are
float64, and may be views whose rows lie apart.
"""

import ctypes
import functools
from collections.abc import Callable

from numba.extending import get_cython_function_address

from engine.numerics.arrays import Floats


@functools.cache
def _routine(library: str, name: str, arguments: int) -> Callable[..., None]:
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


def _call(library: str, name: str, *values: str | int | float | Floats | ctypes.c_int) -> None:
    """Fortran takes addresses, and after a matrix the distance of its columns, which are our rows."""
    arguments: list[object] = []
    for value in values:
        if isinstance(value, str):
            arguments.append(value.encode())
        elif isinstance(value, ctypes.c_int):
            arguments.append(ctypes.byref(value))
        elif isinstance(value, int | float):
            arguments.append(ctypes.byref(ctypes.c_int(value) if isinstance(value, int) else ctypes.c_double(value)))
        else:
            assert value.dtype == float
            assert value.strides[1] == 8 or value.shape[1] == 1
            arguments += [value.ctypes.data, ctypes.byref(ctypes.c_int(max(value.strides[0] // 8, value.shape[1])))]
    _routine(library, name, len(arguments))(*arguments)


def add_product(matrix: Floats, keep: float, weight: float, left: Floats, right: Floats) -> None:
    """Update in place: matrix ← keep × matrix + weight × left' right."""
    assert matrix.shape == (left.shape[1], right.shape[1])
    assert len(left) == len(right)
    _call("blas", "dgemm", "N", "T", *matrix.shape[::-1], len(left), float(weight), right, left, float(keep), matrix)


def add_square(matrix: Floats, keep: float, weight: float, rows: Floats) -> None:
    """Update the lower triangle in place: matrix ← keep × matrix + weight × rows' rows."""
    assert matrix.shape == (rows.shape[1], rows.shape[1])
    _call("blas", "dsyrk", "U", "N", len(matrix), len(rows), float(weight), rows, float(keep), matrix)


def cholesky(matrix: Floats) -> bool:
    """Replace the lower triangle by its Cholesky factor, and leave the upper one.

    It stops half way and returns False if the matrix is not positive definite.
    """
    assert matrix.shape[0] == matrix.shape[1]
    failure = ctypes.c_int()
    _call("lapack", "dpotrf", "U", len(matrix), matrix, failure)
    return not failure.value
