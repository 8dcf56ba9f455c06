"""What a size costs in each period: additions, how long they serve, and discounting."""

from collections.abc import Sequence

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.economics.annuity import capital_recovery_factor
from h2store.plant.parts import OperatingYear, Plant, Size

# An addition below this share of the total is a solver's rounding, and pays no build cost.
_NOTHING_BUILT = 1e-9


def period_weights(plant: Plant) -> Floats:
    """The discounted years that each period's annual cost counts for in the objective."""
    discounts = (1 + plant.discount_rate) ** -np.arange(sum(period.length for period in plant.periods), dtype=float)
    starts = np.cumsum([0, *(period.length for period in plant.periods[:-1])])
    return np.add.reduceat(discounts, starts)


def year_weight(plant: Plant, year: OperatingYear) -> float:
    """What an operating year's annual cost is multiplied by in the objective."""
    return float(period_weights(plant)[year.period.index]) * year.probability


@attrs.frozen(eq=False)
class Investment:
    """One size through all periods. ``in_service[p, q]`` is 1 if an addition made in period q serves in period p."""

    sizes: Sequence[Size]
    in_service: Floats
    recovery: Floats

    @classmethod
    def of(cls, sizes: Sequence[Size], first_years: Sequence[int], discount_rate: float) -> "Investment":
        ends = [year + (size.lifetime or np.inf) for year, size in zip(first_years, sizes, strict=True)]
        in_service = [
            [built <= year < end for built, end in zip(first_years, ends, strict=True)] for year in first_years
        ]
        recovery = [capital_recovery_factor(discount_rate, size.lifetime) if size.lifetime else 0.0 for size in sizes]
        return cls(sizes, np.array(in_service, dtype=float), np.array(recovery))

    def field(self, name: str) -> Floats:
        return np.array([getattr(size, name) for size in self.sizes], dtype=float)

    def additions(self, totals: Floats) -> Floats:
        """What must be built in each period to reach these totals. Negative where a total is too small to be had."""
        added = totals - self.field("existing")
        for period in range(1, len(added)):
            added[period] -= self.in_service[period, :period] @ added[:period]
        return added

    def totals(self, additions: Floats) -> Floats:
        return self.field("existing") + self.in_service @ additions

    def overnight_capital(self, totals: Floats) -> Floats:
        """The price of each period's addition, build cost included."""
        return np.array(
            [
                (size.cost_curve.capital(added) if size.cost_curve else size.capex * added)
                + (size.build_cost if added > _NOTHING_BUILT * max(total, 1.0) else 0.0)
                for size, added, total in zip(self.sizes, self.additions(totals), totals, strict=True)
            ]
        )

    def capital_slopes(self, totals: Floats) -> Floats:
        """The derivative of each period's overnight capital with respect to its own addition."""
        pairs = zip(self.sizes, self.additions(totals), strict=True)
        return np.array([size.cost_curve.slope(added) if size.cost_curve else size.capex for size, added in pairs])

    def existing_capital(self) -> Floats:
        """The yearly capital cost of the existing size, in each period."""
        return self.field("existing") * self.field("existing_capex") * self.recovery

    def yearly_capital(self, totals: Floats) -> Floats:
        return self.in_service @ (self.overnight_capital(totals) * self.recovery) + self.existing_capital()

    def fixed_om(self, totals: Floats) -> Floats:
        cost = self.field("fixed_om") * totals
        if (shares := self.field("om_share")).any():
            existing = np.array([_existing_value(size) for size in self.sizes])
            cost = cost + shares * (self.in_service @ self.overnight_capital(totals) + existing)
        return cost

    @property
    def yearly_shares(self) -> Floats:
        """``[p, q]`` is the share of period q's overnight capital that is paid in each year of p: annuity and O&M."""
        return self.in_service * (self.recovery + self.field("om_share")[:, None])

    def annual_cost(self, totals: Floats) -> Floats:
        return self.yearly_capital(totals) + self.fixed_om(totals)

    def annual_cost_jacobian(self, totals: Floats) -> Floats:
        """The derivative of each period's annual cost (rows) with respect to each period's total (columns)."""
        by_addition = self.yearly_shares * self.capital_slopes(totals)
        return by_addition @ np.linalg.inv(self.in_service) + np.diag(self.field("fixed_om"))


def _existing_value(size: Size) -> float:
    """The capital of what exists, on which O&M is paid: at ``existing_capex``, or else at the price of new."""
    if size.cost_curve and not size.existing_capex:
        return size.cost_curve.capital(size.existing)
    return size.existing * (size.existing_capex or size.capex)


def investments(plant: Plant) -> dict[str, Investment]:
    """Every size of the plant, by ``<part>.<key>``."""
    first_years = [period.first_year or 0 for period in plant.periods]
    return {name: Investment.of(sizes, first_years, plant.discount_rate) for name, sizes in plant.sizes.items()}
