"""Numbers that know their gradient with respect to a sizing's inputs, and work it out only when asked."""

from collections.abc import Callable
from functools import cached_property

import attrs
import numpy as np

from h2store.arrays import Floats


@attrs.frozen(eq=False)
class Gradient:
    """One entry for each input of a sizing. A single number in place of a series stands for every step."""

    supply: Floats | float = 0.0
    demand: Floats | float = 0.0
    set_point: Floats | float = 0.0
    charge_rate_limit: float = 0.0
    discharge_rate_limit: float = 0.0

    def __add__(self, other: "Gradient") -> "Gradient":
        return Gradient(*(mine + theirs for mine, theirs in zip(self._entries(), other._entries(), strict=True)))

    def __mul__(self, factor: float) -> "Gradient":
        return Gradient(*(entry * factor for entry in self._entries()))

    def __sub__(self, other: "Gradient") -> "Gradient":
        return self + other * -1.0

    def dot(self, change: "Gradient") -> float:
        """The change of the number for this change of the inputs, whose series have one value per step."""
        return sum(float(np.sum(mine * its)) for mine, its in zip(self._entries(), change._entries(), strict=True))

    def _entries(self) -> tuple:
        return attrs.astuple(self, recurse=False)


class Scalar:
    """A value and its gradient; a constant if none is given. ``min`` and ``max`` choose by value."""

    def __init__(self, value: float, gradient: Callable[[], Gradient] = Gradient) -> None:
        self.value = float(value)
        self._gradient = gradient

    @cached_property
    def gradient(self) -> Gradient:
        return self._gradient()

    def __lt__(self, other: "Scalar") -> bool:
        return self.value < other.value

    def __add__(self, other: "Scalar") -> "Scalar":
        return Scalar(self.value + other.value, lambda: self.gradient + other.gradient)

    def __sub__(self, other: "Scalar") -> "Scalar":
        return Scalar(self.value - other.value, lambda: self.gradient - other.gradient)

    def __mul__(self, factor: float) -> "Scalar":
        return Scalar(self.value * factor, lambda: self.gradient * factor)

    def __truediv__(self, other: "Scalar") -> "Scalar":
        ratio = self.value / other.value
        return Scalar(ratio, lambda: (self.gradient - other.gradient * ratio) * (1 / other.value))


def one_step(step: int, steps: int) -> Floats:
    """The gradient of a series' value in ``step``."""
    gradient = np.zeros(steps)
    gradient[step] = 1.0
    return gradient
