"""The cases of a sweep. Each is made from its number when it is wanted, so that no list of them is ever held."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import Context, Decimal, localcontext
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from h2store.arrays import Floats, Indices

MAX_CASES = 1_000_000

_LONGEST_LABEL = 200
_DECIMALS = Context(prec=40)


@attrs.frozen
class Span:
    """``num`` evenly spaced values from ``start`` to ``stop``; without ``num``, any value between them."""

    start: float
    stop: float
    num: int | None = None
    units: str | None = None

    def __len__(self) -> int:
        return self.num or 0

    def __getitem__(self, level: int) -> float | str:
        # In decimals, so that 0.1 to 0.5 passes through 0.3 and not 0.30000000000000004.
        start, stop, last = Decimal(repr(self.start)), Decimal(repr(self.stop)), max(len(self) - 1, 1)
        with localcontext(_DECIMALS):
            return quantity(float((start * (last - level) + stop * level) / last), self.units)

    def between(self, share: float) -> float | str:
        return quantity(self.start + (self.stop - self.start) * share, self.units)


Axis = Span | list[Any]


@attrs.frozen
class Hypercube:
    samples: int
    seed: int

    def draw(self, dimensions: int) -> Floats:
        from scipy.stats import qmc

        return qmc.LatinHypercube(dimensions, rng=self.seed).random(self.samples)


@attrs.frozen(kw_only=True, eq=False)
class Cases:
    """Each row of ``table`` with each point of ``axes``: their full grid, or the ``points`` of a ``hypercube``."""

    table: Mapping[str, list[Any]]
    axes: Mapping[str, Axis]
    hypercube: Hypercube | None = None
    points: Floats | None = None  # in the unit cube; they come from the store, once that is open

    @property
    def keys(self) -> list[str]:
        return [*self.table, *self.axes]

    @cached_property
    def varying_keys(self) -> list[str]:
        """The keys that differ between cases: a list of one value only sets its key."""
        return [*self.table, *(key for key, axis in self.axes.items() if len(axis) != 1)]

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The number of rows, then of samples or of each axis's values. The last changes fastest."""
        rows = max(map(len, self.table.values()), default=1)
        return (rows, self.hypercube.samples) if self.hypercube else (rows, *map(len, self.axes.values()))

    @property
    def count(self) -> int:
        return math.prod(self.shape)

    def values(self, case: int) -> dict[str, Any]:
        row, *levels = self.levels(case)
        values = {key: column[row] for key, column in self.table.items()}
        if self.hypercube is None:
            return values | {key: axis[level] for (key, axis), level in zip(self.axes.items(), levels, strict=True)}
        assert self.points is not None
        shares = self.points[levels[0]].tolist()
        return values | {key: _pick(axis, share) for (key, axis), share in zip(self.axes.items(), shares, strict=True)}

    def levels(self, case: int) -> list[int]:
        """A case's position along each dimension of ``shape``."""
        levels = []
        for size in reversed(self.shape):
            case, level = divmod(case, size)
            levels.append(level)
        return levels[::-1]

    def labels(self, case: int) -> dict[str, Any]:
        return {key: label_of(value) for key, value in self.values(case).items()}

    def tour(self) -> Indices:
        """Every case, in an order in which each is near the one before, so that a warm solver has little to do."""
        orders = [np.arange(size) for size in self.shape]
        if self.points is not None:
            from scipy.spatial import KDTree

            orders[1] = KDTree(self.points, leafsize=1).indices
        tour = np.zeros(1, dtype=np.intp)
        for order in orders:
            grid = tour[:, None] * len(order) + order
            grid[1::2] = grid[1::2, ::-1]
            tour = grid.ravel()
        return tour

    def describe(self) -> list[Any]:
        """All that defines the cases, for a fingerprint."""
        axes = [(key, attrs.asdict(axis) if isinstance(axis, Span) else axis) for key, axis in self.axes.items()]
        return [list(self.table.items()), axes, self.hypercube and attrs.astuple(self.hypercube)]

    def listed(self) -> Iterator[tuple[str, Sequence[Any]]]:
        """Each key whose values are a list and not a range, with them. Only these can be other than numbers."""
        return ((key, values) for key, values in {**self.table, **self.axes}.items() if isinstance(values, list))


def _pick(axis: Axis, share: float) -> Any:
    if isinstance(axis, Span) and axis.num is None:
        return axis.between(share)
    return axis[min(int(share * len(axis)), len(axis) - 1)]


def quantity(number: float, units: str | None) -> float | str:
    """A value as it would be typed. A whole number loses its point, since some keys are counts."""
    plain = int(number) if float(number).is_integer() and abs(number) < 1e15 else number
    return f"{plain} {units}" if units else plain


def label_of(value: Any) -> Any:
    """A value as one cell of a table: itself, or as JSON, or for long data a short name that tells it from others."""
    if isinstance(value, str | int | float):
        return value
    text = json.dumps(value, ensure_ascii=False, default=lambda data: f"data {digest(data)[:8]}")
    return f"data {digest(value)[:8]}" if len(text) > _LONGEST_LABEL or hasattr(value, "shape") else text


def digest(content: Any) -> str:
    """A hash of content from YAML or Python, which no comment, layout or library version changes."""

    def plain(data: Any) -> Any:
        if hasattr(data, "to_csv"):
            return data.to_csv(lineterminator="\n")
        return data.tolist() if hasattr(data, "tolist") else str(data)

    return hashlib.sha256(json.dumps(content, default=plain).encode()).hexdigest()
