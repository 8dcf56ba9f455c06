"""The index of all of a rule's rows at once, which a rule uses as if it were one row's integer."""

import operator
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from h2store.arrays import Mask


@attrs.frozen(eq=False)
class RowSet:
    """The ``count`` rows that one call of a rule, or of a sum's term, stands for. Each call has its own."""

    count: int

    def require(self, other: "RowSet | None") -> None:
        """Refuse what was looked up for other rows. None stands for what is the same in every row."""
        if other is not None and other is not self:
            raise TypeError("a sum's term must use only its own index: write x[block_of[t]] there, not x[b]")


class RowsDiffer(Exception):
    """A rule has branched on a condition that holds only in the rows ``where``."""

    def __init__(self, rows: RowSet, where: Mask) -> None:
        self.rows, self.where = rows, where


def _elementwise(operation: Callable[[Any, Any], Any]) -> Any:
    def method(self: "RowIndex", other: Any) -> "RowIndex":
        if isinstance(other, RowIndex):
            self.rows.require(other.rows)
            other = other.values
        elif not isinstance(other, int):
            raise TypeError("an index combines only with whole numbers; give a coefficient as an array of floats")
        # Python adds True and True to 2, where NumPy would give True.
        return RowIndex(self.rows, operation(self.values, other).astype(np.intp, copy=False))

    return method


@attrs.frozen(eq=False)
class RowIndex:
    """An integer for each of ``rows``. It cannot be hashed or turned into one int, so such a use fails."""

    rows: RowSet
    values: NDArray[np.intp]

    __add__ = __radd__ = _elementwise(operator.add)
    __sub__ = _elementwise(operator.sub)
    __rsub__ = _elementwise(lambda ours, other: other - ours)
    __mul__ = __rmul__ = _elementwise(operator.mul)
    __floordiv__ = _elementwise(operator.floordiv)
    __mod__ = _elementwise(operator.mod)
    __eq__ = _elementwise(operator.eq)
    __ne__ = _elementwise(operator.ne)
    __lt__ = _elementwise(operator.lt)
    __le__ = _elementwise(operator.le)
    __gt__ = _elementwise(operator.gt)
    __ge__ = _elementwise(operator.ge)

    def __bool__(self) -> bool:
        where = self.values != 0
        if where.any() != where.all():
            raise RowsDiffer(self.rows, where)
        return bool(where[0])

    def look_up(self, array: NDArray[Any]) -> NDArray[Any]:
        if self.values.min() < 0:
            raise IndexError("a lagged index reaches before the first step; start the rule later, or branch on it")
        return array[self.values]
