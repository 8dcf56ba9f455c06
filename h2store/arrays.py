"""Array types and helpers that every layer shares."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

HOURS_PER_YEAR = 8760.0


def per_step(values: ArrayLike, steps: int) -> Floats:
    """One value or one per step, as a read-only array of one per step. A single value takes no memory."""
    array = np.asarray(values, dtype=np.float64)
    # The two usual cases take a fraction of the time of np.broadcast_to, which a sweep would call in every case.
    if array.shape == (steps,):
        return read_only(array.view())
    if array.shape in ((), (1,)):
        return read_only(np.ndarray((steps,), buffer=array, strides=(0,)))
    return np.broadcast_to(array, (steps,))


def yearly_weights(hours: Floats) -> Floats:
    """The hours of a year that each step stands for, given its hours in the calendar."""
    return per_step(compact(hours) * (HOURS_PER_YEAR / hours.sum()), len(hours))


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def compact(values: ArrayLike) -> Floats:
    """Undo ``per_step`` for a single value, so that arithmetic on it is done once and not once per step."""
    array = np.asarray(values, dtype=np.float64)
    return array[:1] if array.ndim == 1 and array.strides == (0,) else array


def dot(one: NDArray[Any], other: NDArray[Any]) -> float:
    """``one @ other`` for long vectors. BLAS would wake its threads, which then spin on the other cores for 0.1 s."""
    return float(np.einsum("i,i", one, other))


def first_step(refused: Any) -> str:
    """Where a comparison of compact series first holds, as words to put in a message."""
    return f" at step {int(np.argmax(refused))}" if len(refused) > 1 else ""
