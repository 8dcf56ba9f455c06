"""The annuity, which spreads a capital cost over a lifetime."""

import math


def capital_recovery_factor(discount_rate: float, lifetime: float) -> float:
    """The share of a capital cost that is paid in each of ``lifetime`` years: r / (1 - (1 + r) ^ -lifetime)."""
    if discount_rate == 0:
        return 1 / lifetime
    return discount_rate / -math.expm1(-lifetime * math.log1p(discount_rate))
