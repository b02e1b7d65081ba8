"""Compiling kernels once per user."""

from collections.abc import Callable

import numba
from numba.core.dispatcher import Dispatcher

from engine.numerics.kernel_cache import KernelCache


def kernel(function: Callable[..., object]) -> Dispatcher:
    """Compile a cached numba function that releases the interpreter lock. It cannot allocate, so pass it memory."""
    dispatcher = numba.njit(function, nogil=True, error_model="numpy", _nrt=False)
    dispatcher._cache = KernelCache(dispatcher.py_func)
    return dispatcher


def inline(function: Callable[..., object]) -> Dispatcher:
    """Mark a function to be compiled into the kernels that call it."""
    return numba.njit(function, forceinline=True, error_model="numpy", _nrt=False, no_cpython_wrapper=True)
