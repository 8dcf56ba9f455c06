"""The rules of sizes, and what the sizes cost.

The annuity and the years in service are worked out here without ``economics``. The model and the accounts both rest on
that package, so they would agree on a mistake in it.
"""

import math
from collections.abc import Iterator, Sequence

from h2store.economics.accounts import Accounts
from h2store.plant.parts import Size
from h2store.verification.tolerance import for_size


def broken_size_rules(book: Accounts, books: Sequence[Accounts]) -> Iterator[str]:
    """The faults of one year's sizes, and of the capital and fixed costs that its accounts give for them."""
    operation, costs = book.operation, dict.fromkeys(book.costs, 0.0)
    plant, now = operation.plant, operation.year.period
    added_in = {other.operation.year.period.index: other.added for other in books}
    for name, sizes in plant.sizes.items():
        size, totals = sizes[now.index], operation.solution.sizes[name]
        total = float(totals[now.index])
        in_service = size.existing
        cost = size.fixed_om * total + _annuity(size.existing * size.existing_capex, size, plant.discount_rate)
        as_new = size.cost_curve.capital(size.existing) if size.cost_curve else size.capex * size.existing
        cost += size.om_share * (size.existing * size.existing_capex or as_new)
        for period in plant.periods[: now.index + 1]:
            built, added = sizes[period.index], added_in[period.index][name]
            if (now.first_year or 0) < (period.first_year or 0) + (built.lifetime or math.inf):
                in_service += added
                price = _price(built, added, totals[period.index])
                cost += _annuity(price, built, plant.discount_rate) + size.om_share * price
        costs[name.rpartition(".")[0]] += cost
        rules = list(_broken_bounds(size, total, book.added[name]))
        if abs(total - in_service) > for_size(*map(abs, totals), size.existing):
            rules.append(f"is not the {in_service:,.7g} that its additions put in service")
        yield from (f"{name}{operation.in_period}: {total:,.7g} {size.units} {rule}" for rule in rules)
    for part, cost in costs.items():
        if abs((booked := book.costs[part]["capital"] + book.costs[part]["fixed_om"]) - cost) > for_size(abs(cost)):
            yield f"{part}{operation.in_period}: its sizes cost {cost:,.10g} a year, not the booked {booked:,.10g}"


def _price(size: Size, added: float, total: float) -> float:
    """The overnight cost of an addition. One that is only a solver's rounding pays no build cost."""
    capital = size.cost_curve.capital(added) if size.cost_curve else size.capex * added
    return capital + size.build_cost * (added > 1e-9 * max(total, 1.0))


def _annuity(capital: float, size: Size, rate: float) -> float:
    """The payment at the end of each year of the size's lifetime whose present value is ``capital``."""
    if not size.lifetime:
        return 0.0
    return capital / (-math.expm1(-size.lifetime * math.log1p(rate)) / rate if rate else size.lifetime)


def _broken_bounds(size: Size, total: float, added: float) -> Iterator[str]:
    tolerance = for_size(abs(total))
    if size.size is not None and abs(total - size.size) > tolerance:
        yield f"is not its fixed size of {size.size:,.7g}"
    if added < -tolerance:
        yield f"is less than the {total - added:,.7g} already in service"
    if total > size.max + tolerance:
        yield f"is above its max of {size.max:,.7g}"
    if total < size.min - tolerance and not (size.optional and added <= tolerance):
        yield f"is below its min of {size.min:,.7g}"
