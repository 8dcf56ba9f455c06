"""What the parts of one operating year share while they are declared: the buses' terms, the emitters and the sizes."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from h2store.arrays import Floats, compact, per_step
from h2store.model.program import Owner, OwnerKind, Preference, Program, Variable
from h2store.plant.parts import OperatingYear, Plant

# In a tie, moving a unit through a part counts for this much against holding it in a storage for one step.
_FLOW_TIE_BREAK_WEIGHT = 1e-3


def at_most(t: int, *, value: Any, factor: Any, size: Any) -> Any:
    """Upper limit by a size: x[t] <= a[t] S

    x is the value (a flow or a level), S the size, and a the share of it that may be used in step t.
    """
    return value[t] - factor[t] * size <= 0


def at_least(t: int, *, value: Any, factor: Any, size: Any) -> Any:
    """Lower limit by a size: x[t] >= a[t] S

    x is the value (a flow or a level), S the size, and a the share of it that must be used in step t.
    """
    return value[t] - factor[t] * size >= 0


@attrs.define(kw_only=True, eq=False)
class YearBuilder:
    """Adds the parts of one operating year to a programme, and collects their terms for the rules that join them.

    ``weight`` multiplies the year's costs in the objective. ``scales`` has a typical rate for each bus. With
    ``shortfall_prices``, any demand may go unmet.
    """

    program: Program
    plant: Plant
    year: OperatingYear
    weight: float
    scales: Mapping[str, float]
    shortfall_prices: Mapping[str, float] | None
    bus_terms: dict[str, list[tuple[Floats, Variable]]] = attrs.Factory(lambda: defaultdict(list))
    emitters: list[tuple[str, float, Variable]] = attrs.Factory(list)
    _ranked: int = 0

    @property
    def steps(self) -> int:
        return self.year.time.steps

    def owner(self, name: str, kind: OwnerKind = "part") -> Owner:
        return Owner(self.year.period.index, kind, name, self.year.scenario)

    def size(self, part: str, key: str) -> Variable:
        return self.program.variables[Owner(self.year.period.index, "part", part), key]

    def yearly_amount(self, bus: str) -> Floats:
        """The amount a year that a unit rate in each step stands for."""
        return compact(self.year.time.weight) * self.plant.buses[bus].amount_per_rate_hour

    def shortfall_amount(self, bus: str) -> Floats:
        """As ``yearly_amount``, but never zero, so that a shortfall is penalised even in a step of no weight."""
        amount = self.yearly_amount(bus)
        return np.where(amount > 0, amount, amount.mean() or 1.0)

    def relative_steps(self) -> Floats:
        step = compact(self.year.time.step)
        return step / step.mean()

    def next_rank(self) -> float:
        """The next tie-break factor, from 1 to 2. They rise in file order, in no simple ratio, so no two parts tie."""
        self._ranked += 1
        return 2 - math.exp(-self._ranked / 7)

    def flow(self, part: str, name: str, bus: str, *, tie_break_weight: float = 1.0, **numbers: Any) -> Variable:
        """Declare a rate per step. Among schedules of equal cost it is kept low, by ``tie_break_weight``."""
        flow = self.program.variable(self.owner(part), name, self.steps, scale=self.scales[bus], **numbers)
        if tie_break_weight:
            weight = _FLOW_TIE_BREAK_WEIGHT * tie_break_weight * self.next_rank() / flow.scale
            flow.preferences[Preference.SCHEDULE] = weight * self.relative_steps()
        return flow

    def feed(self, bus: str, flow: Variable, share: ArrayLike = 1.0) -> None:
        """Enter ``share`` times the flow in the bus's balance; a negative share draws from the bus."""
        self.bus_terms[bus].append((per_step(share, self.steps), flow))

    def pay(self, flow: Variable, bus: str, key: str, price: ArrayLike, sign: float = 1.0) -> None:
        """Add ``price`` per amount of the flow to the cost. ``key`` is the price's name in the part."""
        self.program.link(flow, "cost", f"{flow.owner.name}.{key}", price, sign * self.weight * self.yearly_amount(bus))

    def emit(self, flow: Variable, bus: str, factor: float) -> None:
        if factor:
            self.pay(flow, bus, "emissions", factor, self.year.emissions.price)
            self.emitters.append((bus, factor, flow))

    def limit(self, value: Variable, side: Literal["lower", "upper"], factor: ArrayLike, size: Variable) -> None:
        """Keep ``value`` to one side of ``factor`` times a size: by a bound if that is fixed, else by a constraint."""
        if side == "lower" and not compact(factor).any():
            return
        if size.lower == size.upper:
            self.program.link(value, side, f"{size.owner.name}.{size.name}", size.lower, factor)
            return
        if side == "lower" and compact(factor).min() < 0:
            value.lower = -math.inf
        count = value.count or 1
        self.program.constrain(
            value.owner,
            at_most if side == "upper" else at_least,
            count,
            name=f"{value.name}_{side}_limit",
            value=value if value.count else [value],
            factor=per_step(factor, count),
            size=size,
        )
