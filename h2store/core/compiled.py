"""Compile the recurrences with numba: on first use, once for every array layout, and cached on disk."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

from h2store.core.arrays import Floats

Codes = NDArray[np.int8]
Mask = NDArray[np.bool_]

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")


def kernel(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """Compile ``function`` when it is first called, for its annotated types. It may not write to its arguments."""
    compiled = functools.cache(lambda: _compile(function))

    @functools.wraps(function)
    def call(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Returned:
        return compiled()(*args, **kwargs)

    return call


def _compile(function: Callable[..., Any]) -> Callable[..., Any]:
    import numba

    # Every array converts to a read-only one of any stride, so broadcasts and slices need no compilation of their own.
    numba_type = {
        Floats: numba.types.Array(numba.float64, 1, "A", readonly=True),
        Codes: numba.types.Array(numba.int8, 1, "A", readonly=True),
        Mask: numba.types.Array(numba.boolean, 1, "A", readonly=True),
        float: numba.float64,
        int: numba.int64,
        bool: numba.boolean,
    }
    signature = tuple(numba_type[parameter.annotation] for parameter in inspect.signature(function).parameters.values())
    try:
        return numba.njit([signature], cache=True, error_model="numpy")(function)
    except (RuntimeError, OSError):
        # From a read-only install numba caches in the user's own folder, and raises if it cannot write there either.
        return numba.njit([signature], error_model="numpy")(function)
