"""How far values and duals are from an optimum, measured in a programme's own rows, whatever found them."""

import attrs
import numpy as np

from h2store.arrays import Floats, dot
from h2store.solvers.scaled import ScaledProgram

_RESIDUAL = 1e-7
EXACT_GAP = 1e-8
# Where next to nothing is paid, the gap is a share of this much of a typical cost for each column.
_LEAST_COST = 1e-3


@attrs.frozen
class Errors:
    """The worst breach of a row or bound, the worst price on a bound that is not there, and the cost's distance from
    the dual bound. Each is a share of the terms that make it up, or of a typical value if that is larger."""

    primal: float
    dual: float
    gap: float

    @classmethod
    def of(cls, program: ScaledProgram, values: Floats, duals: Floats) -> "Errors":
        if not (np.isfinite(values).all() and np.isfinite(duals).all()):
            return cls(np.inf, np.inf, np.inf)
        magnitudes = abs(program.matrix)
        activity, reduced_costs = program.matrix @ values, program.reduced_costs(duals)
        row_breach = np.maximum(program.row_lower - activity, activity - program.row_upper)
        column_breach = np.maximum(program.lower - values, values - program.upper)
        row_excess = _unbacked(duals, program.row_lower, program.row_upper)
        column_excess = _unbacked(reduced_costs, program.lower, program.upper)
        paid = max(program.paid(values), _LEAST_COST * len(values))
        return cls(
            primal=max(_worst(row_breach, magnitudes @ np.abs(values)), _worst(column_breach, np.abs(values))),
            dual=max(_worst(row_excess, 1.0), _worst(column_excess, np.abs(program.cost))),
            gap=abs(dot(program.cost, values) - dual_bound(program, values, duals)) / paid,
        )

    def is_feasible(self) -> bool:
        return self.primal <= _RESIDUAL

    def is_dual_feasible(self) -> bool:
        return self.dual <= _RESIDUAL

    def are_small(self, gap: float = EXACT_GAP) -> bool:
        return self.is_feasible() and self.is_dual_feasible() and self.gap <= gap

    def __str__(self) -> str:
        return f"residual {self.primal:.0e}, dual residual {self.dual:.0e}, gap {self.gap:.0e}"


def dual_bound(program: ScaledProgram, values: Floats, duals: Floats) -> float:
    """No feasible point costs less, if the duals are feasible. Their rounding is counted at the size of ``values``."""

    def least(prices: Floats, at: Floats, lower: Floats, upper: Floats) -> float:
        bounds = np.where(prices > 0, lower, upper)
        # A far bound, like a huge number for "none", would blow up a price that is only rounding.
        rounding = np.isinf(bounds) | ((np.abs(prices) <= _RESIDUAL) & (np.abs(bounds - at) > 1 + np.abs(at)))
        return dot(prices, np.where(rounding, at, bounds))

    return least(duals, program.matrix @ values, program.row_lower, program.row_upper) + least(
        program.reduced_costs(duals), values, program.lower, program.upper
    )


def _unbacked(prices: Floats, lower: Floats, upper: Floats) -> Floats:
    return np.abs(prices) * np.isinf(np.where(prices > 0, lower, upper))


def _worst(errors: Floats, terms: Floats | float) -> float:
    return float((errors / np.maximum(terms, 1.0)).max(initial=0.0))
