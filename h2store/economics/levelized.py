"""The levelized cost (for hydrogen, the LCOH): a cost per amount delivered, with its derivatives."""

from typing import Any, NamedTuple

import numpy as np

from h2store.arrays import Floats

# A levelized cost is never divided by less than this amount a year, so that it stays finite for a driver.
NOTHING_SERVED = 1e-9


class Levelized(NamedTuple):
    """A levelized cost, and its derivatives with respect to the annual cost and to the amount served a year."""

    value: Any
    by_cost: Any
    by_served: Any


def levelized_cost(cost: Floats | float, served: Floats | float, floor: float = NOTHING_SERVED) -> Levelized:
    """Annual cost / amount served a year, for one period or for each. An amount below ``floor`` counts as that."""
    amount = np.maximum(served, floor)
    value = cost / amount
    return Levelized(value, 1 / amount, -value / amount * (served > floor))


def lifetime_levelized_cost(cost: Floats, served: Floats, weights: Floats, floor: float = NOTHING_SERVED) -> Levelized:
    """Discounted cost / discounted amount, over periods with these ``weights``. The derivatives are by period."""
    total = levelized_cost(weights @ cost, weights @ np.maximum(served, floor), floor=0.0)
    return Levelized(total.value, total.by_cost * weights, total.by_served * weights * (served > floor))
