"""Compile the recurrences with numba: on first use, once for every array layout, and cached on disk."""

import functools
import inspect
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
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
        return _cached(numba.njit(cache=True, error_model="numpy")(function), signature)
    except (RuntimeError, OSError):
        # From a read-only install numba caches in the user's own folder, and raises if it cannot write there either.
        return numba.njit([signature], error_model="numpy")(function)


def _cached(dispatcher: Any, signature: tuple[Any, ...]) -> Callable[..., Any]:
    """Load a kernel from numba's cache only if its files are as they were written: numba would run damaged code."""
    folder = Path(dispatcher.stats.cache_path)
    name = f"{Path(inspect.getfile(dispatcher.py_func)).stem}.{dispatcher.__name__}"
    python = "py{}{}".format(*sys.version_info)
    record = folder / f"{name}.{python}.crc"

    def checksum() -> bytes:
        files = sorted(folder.glob(f"{name}-*.{python}*.nb[ic]"))
        return b"%d" % zlib.crc32(b"".join(file.read_bytes() for file in files))

    recorded = record.read_bytes() if record.exists() else None
    if recorded != checksum():
        dispatcher.recompile()  # with nothing compiled yet, this only empties the cache's index
    dispatcher.compile(signature)
    dispatcher.disable_compile()
    if dispatcher.stats.cache_misses:
        record.write_bytes(checksum())
    return dispatcher
