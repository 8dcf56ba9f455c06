"""Compile the recurrences with numba: on first use, once for every array layout, and cached on disk."""

import functools
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from h2store.arrays import Floats, Mask

Codes = NDArray[np.int8]

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")

# Python gets through this many steps in about the time that numba takes to load from its cache.
_STEPS_WORTH_INTERPRETING = 1_200_000
_steps_to_interpret = ContextVar("steps_to_interpret", default=0)


@contextmanager
def interpreted_at_first() -> Iterator[None]:
    """For a process that does one job: kernels run as plain Python until the job proves long. No result changes."""
    token = _steps_to_interpret.set(_STEPS_WORTH_INTERPRETING)
    try:
        yield
    finally:
        _steps_to_interpret.reset(token)


def kernel(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """Compile ``function`` when it is first called, for its annotated types.

    Its first argument has one value per step. It may only index its arrays and take their length.
    """
    compiled = functools.cache(lambda: _compile(function))

    @functools.wraps(function)
    def call(*args: Any) -> Returned:
        if allowed := _steps_to_interpret.get():
            left = max(allowed - len(args[0]), 0)
            _steps_to_interpret.set(left)
            if left:
                # Python's own numbers are several times quicker than numpy's scalars.
                return cast(Any, function)(*(np.asarray(value).tolist() for value in args))
        return compiled()(*args)

    return cast(Callable[Parameters, Returned], call)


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
