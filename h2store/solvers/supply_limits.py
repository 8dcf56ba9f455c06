"""What a bus can offer a converter in each step, as a function of the sizes.

Where that is less than one module's least load, the converter must be off. Continuous modules do not see this.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from h2store.arrays import Floats, Indices, Mask
from h2store.model.program import Owner, Program, Variable
from h2store.solvers.optimum import Columns

_ROUNDING = 1e-6  # a supply this little below the least load still counts as reaching it

Terms = list[tuple[Floats, int]]  # a factor for each step, and the column of a size or _ONE
_ONE = -1


class Modular(NamedTuple):
    """A converter in one operating year."""

    owner: Owner
    bus: str
    modules: float


@attrs.frozen(kw_only=True, eq=False)
class SupplyLimits:
    """One row for each step of a converter whose supply is limited. A point is the ``sizes`` and then a 1.

    Times a point, ``supply`` is the most that the bus can give, ``least`` one module's least input, ``most`` the whole
    converter's greatest, and ``module`` the size of one module. ``flows``, ``running`` and ``sizes`` are columns.
    """

    sizes: Indices
    flows: Indices
    running: Indices
    supply: Floats
    least: Floats
    most: Floats
    module: Floats

    @classmethod
    def of(cls, program: Program, columns: Columns, converters: Iterable[Modular]) -> "SupplyLimits":
        found = {each.owner: _terms(program, columns, each) for each in converters}
        used = {column for kinds in found.values() for terms in kinds.values() for _, column in terms}
        sizes = sorted(column for column in used - {_ONE} if columns.lower[column] < columns.upper[column])

        def matrix(terms: Terms) -> Floats:
            numbers = np.zeros((len(terms[0][0]), len(sizes) + 1))
            for factor, column in terms:
                if column in sizes:
                    numbers[:, sizes.index(column)] += factor
                else:
                    numbers[:, -1] += factor * (1.0 if column == _ONE else columns.lower[column])
            return numbers

        def places(name: str) -> Indices:
            return np.concatenate([np.r_[program.variables[owner, name].columns] for owner in found])

        kinds = ("supply", "least", "most", "module")
        matrices = {kind: np.vstack([matrix(terms[kind]) for terms in found.values()]) for kind in kinds}
        limited = np.isfinite(matrices["supply"]).all(axis=1)
        return cls(
            sizes=np.array(sizes, dtype=np.intp),
            flows=places("flow")[limited],
            running=places("running")[limited],
            **{kind: numbers[limited] for kind, numbers in matrices.items()},
        )

    @cached_property
    def scales(self) -> bool:
        """Whether twice the sizes make twice the input usable. Only their proportions then say which steps are off."""
        return bool(self.sizes.size) and not (self.supply[:, -1].any() or self.most[:, -1].any())

    @cached_property
    def anchor(self) -> int:
        """The place in a point that the others are measured against: a converter's size, or the 1."""
        return int(np.argmax(self.module.sum(axis=0))) if self.scales else len(self.sizes)

    def usable(self, point: Floats) -> Floats:
        """The most input in each step."""
        return np.minimum(self.supply @ point, self.most @ point) * (self._spare @ point >= 0)

    def usable_within(self, lower: Floats, upper: Floats, near: Floats) -> Floats:
        """A matrix that, times a point, is at least what is usable there, and is closest at ``near``.

        That holds where the point, divided by its anchor, is between ``lower`` and ``upper``.
        """
        spare, endless = self._spare, np.isinf(upper)
        top = np.where(endless, lower, upper)
        rising, falling = spare.clip(min=0), spare.clip(max=0)
        lowest, highest = rising @ lower + falling @ top, rising @ top + falling @ lower
        off: Mask = (highest < 0) & ~rising[:, endless].any(axis=1)
        above = np.where((self.supply @ near < self.most @ near)[:, None], self.supply, self.most)
        if not endless.any():
            # A slope from nothing, where the supply falls shortest, to the most that can be used, where it suffices.
            open_ = np.flatnonzero((lowest < 0) & ~off)
            height = np.minimum(self.supply[open_].clip(min=0) @ top, self.most[open_] @ top)
            slope = spare[open_] * (height / -lowest[open_])[:, None]
            slope[:, self.anchor] += height
            closer = slope @ near < above[open_] @ near
            above[open_[closer]] = slope[closer]
        above[off] = 0.0
        return above

    def doubt(self, lower: Floats, upper: Floats) -> Floats:
        """How much each side of a box leaves open, in the steps where the supply may be on either side of a limit."""
        width, middle, sway = upper - lower, (lower + upper) / 2, np.ones(len(lower))
        for margin in (self._spare, self.supply - self.most):
            sway += (2 * np.abs(margin @ middle) <= np.abs(margin) @ width) @ np.abs(margin)
        return width * sway

    @cached_property
    def _spare(self) -> Floats:
        return self.supply - (1 - _ROUNDING) * self.least


def _terms(program: Program, columns: Columns, converter: Modular) -> dict[str, Terms]:
    owner, flow = converter.owner, program.variables[converter.owner, "flow"]
    size = program.variables[owner._replace(scenario=None), "capacity"].start
    least, most = (program.constraints[owner, name].terms["share"] for name in ("turndown", "within_running"))
    supply: Terms = [(np.zeros(len(least)), _ONE)]
    for share, other in program.constraints[owner._replace(kind="bus", name=converter.bus), "balance"].terms["flows"]:
        if other is not flow:
            supply += _most_fed(program, columns, share, other)
    return {
        "supply": supply,
        "least": [(least / converter.modules, size)],
        "most": [(most, size)],
        "module": [(np.full(len(least), 1 / converter.modules), size)],
    }


def _most_fed(program: Program, columns: Columns, share: Floats, flow: Variable) -> Terms:
    """The most that a flow can add to its bus, which may be infinite."""
    lower, upper = columns.lower[flow.columns], columns.upper[flow.columns]
    drawn = share * np.where(share < 0, lower, 0.0), _ONE
    if (share > 0).any() and (limit := program.constraints.get((flow.owner, f"{flow.name}_upper_limit"))):
        return [drawn, (share.clip(min=0) * limit.terms["factor"], limit.terms["size"].start)]
    return [drawn, (share * np.where(share > 0, upper, 0.0), _ONE)]
