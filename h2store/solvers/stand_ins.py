"""Convex, piecewise linear stand-ins for a cost curve, which a linear programme can hold.

Nothing is assumed of the curve's shape: a named one is straight, convex and concave by turns.
"""

from typing import NamedTuple

import numpy as np

from h2store.arrays import Floats
from h2store.model.program import CurvedCost

Span = tuple[float, float]

# The curve is sampled at this many sizes on each side of a centre, from this share of it outwards, and at as many again
# over the whole span. A chord over the nearest pair misses the curve by about the square of that share.
_SAMPLES, _NEAREST = 42, 1e-4
_SMALL = 1e-2  # of a typical size: a centre below this is sampled as finely as one that is this large
_SAME_SLOPE = 1e-9


class StandIn(NamedTuple):
    """From ``cost`` at the size ``sizes[0]``, it rises by ``slopes[j]`` up to ``sizes[j + 1]``, or without end."""

    sizes: Floats
    slopes: Floats
    cost: float

    def at(self, size: float) -> float:
        return self.cost + float(self.slopes @ np.clip(size - self.sizes[:-1], 0.0, np.diff(self.sizes)))


def ceiling(curved: CurvedCost, centre: float) -> StandIn:
    """A stand-in that touches the curve at ``centre`` and lies above it elsewhere: a tangent, where it is concave.

    Whatever is cheaper with it is cheaper on the curve too.
    """
    centre = min(max(centre, curved.least), curved.most)
    sizes = _samples(curved, (curved.least, curved.most), centre)
    if len(sizes) == 1:
        return StandIn(sizes, np.zeros(0), curved.cost(centre))
    chords, at = np.diff([curved.cost(size) for size in sizes]) / np.diff(sizes), int(np.searchsorted(sizes, centre))
    tangent = curved.slope(centre) if 0 < at < len(chords) else chords[min(at, len(chords) - 1)]
    below = np.minimum.accumulate(np.append(tangent, chords[:at][::-1]))[:0:-1]
    above = np.maximum.accumulate(np.append(tangent, chords[at:]))[1:]
    start = curved.cost(centre) - float(below @ np.diff(sizes)[:at])
    return _stand_in(curved, sizes, np.append(below, above), start, curved.most)


def floor(curved: CurvedCost, span: Span, centre: float) -> StandIn:
    """The curve's convex envelope over ``span``, sampled most finely round ``centre``: a chord, where it is concave.

    No size in the span costs less on the curve than it does with this.
    """
    sizes = _samples(curved, span, min(max(centre, span[0]), span[1]))
    costs, slopes = (np.array([of(size) for size in sizes]) for of in (curved.cost, curved.slope))
    # Where the curve sags under a chord, it stays above the point at which the tangents at the chord's ends meet.
    widths = np.diff(sizes)
    chords, left, right = np.diff(costs) / widths, slopes[:-1], slopes[1:]
    sags = np.minimum(chords - left, right - chords) > 1e-6 * np.abs(chords)
    reach = widths[sags] * (right - chords)[sags] / (right - left)[sags]
    corners = zip(sizes[:-1][sags] + reach, costs[:-1][sags] + left[sags] * reach, strict=True)
    sizes, costs = np.array(_lower_hull(sorted([*zip(sizes, costs, strict=True), *corners]))).T
    return _stand_in(curved, sizes, np.diff(costs) / np.diff(sizes), float(costs[0]), span[1])


def _samples(curved: CurvedCost, span: Span, centre: float) -> Floats:
    low, high = span[0], span[1] if span[1] < np.inf else max(curved.far, 10 * centre)
    if high <= low:
        return np.array([low])
    nearest = _NEAREST * min(max(centre, _SMALL * curved.segments.scale), high - low)
    inner = np.concatenate(
        [
            centre - np.geomspace(nearest, max(centre - low, nearest), _SAMPLES),
            centre + np.geomspace(nearest, max(high - centre, nearest), _SAMPLES),
            np.geomspace(max(low, nearest), high, _SAMPLES - 2),
        ]
    )
    marks = np.array([low, centre, high])
    inner = np.sort(inner[(inner > low) & (inner < high) & (np.abs(inner[:, None] - marks).min(axis=1) > nearest / 2)])
    return np.union1d(marks, inner[np.diff(inner, prepend=-np.inf) > nearest / 10])


def _lower_hull(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    hull: list[tuple[float, float]] = []
    for size, cost in points:
        while len(hull) > 1:
            (first, first_cost), (last, last_cost) = hull[-2:]
            if (last_cost - first_cost) * (size - first) < (cost - first_cost) * (last - first):
                break
            hull.pop()
        if not hull or size > hull[-1][0]:
            hull.append((size, cost))
    return hull


def _stand_in(curved: CurvedCost, sizes: Floats, slopes: Floats, cost: float, end: float) -> StandIn:
    """Run on to an endless ``end``, and join neighbours of one slope, between which the solver would see a tie."""
    if end == np.inf:
        sizes, slopes = np.append(sizes, end), np.append(slopes, max(slopes[-1], curved.slope(sizes[-1])))
    bends = np.diff(slopes, prepend=-np.inf) > _SAME_SLOPE * np.abs(slopes)
    return StandIn(np.append(sizes[:-1][bends], sizes[-1]), slopes[bends], cost)
