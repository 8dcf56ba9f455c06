"""Capital cost curves, each with its slope."""

import math

import attrs

# Papadias and Ahluwalia, "Bulk storage of hydrogen", Int. J. Hydrogen Energy 46 (2021), as quoted in H2Integrate's
# documentation: 2019 USD per usable kg = exp(a ln(m)^2 - b ln(m) + c), with m in usable tonnes.
HYDROGEN_STORES = {
    "salt_cavern": (0.092548, 1.6432, 10.161),
    "lined_rock_cavern": (0.095803, 1.5868, 10.332),
    "buried_pipe": (0.0041617, 0.060369, 6.4581),
}
# Argonne's HDSAM, as H2Integrate 0.10 gives it: 2018 USD per kg of a vessel's whole capacity, installed, by bar.
VESSEL_PRICES = {350.0: 2343.0, 700.0: 3515.0}

# A power law is infinitely steep at zero, which no optimiser can use: there its slope is taken at this share of the
# reference size.
_SMALLEST_SHARE = 1e-6


@attrs.frozen(kw_only=True)
class PowerLaw:
    """Capital = ``capex`` x ``reference_size`` x (size / ``reference_size``) ^ ``exponent``."""

    capex: float
    reference_size: float
    exponent: float

    def capital(self, size: float) -> float:
        return self.capex * self.reference_size * (max(size, 0.0) / self.reference_size) ** self.exponent

    def slope(self, size: float) -> float:
        share = size / self.reference_size if size > 0 else _SMALLEST_SHARE
        return self.capex * self.exponent * share ** (self.exponent - 1)

    def warning(self, size: float) -> str | None:
        return None


@attrs.frozen(kw_only=True)
class HydrogenStore:
    """One of ``HYDROGEN_STORES`` times ``factor``, for a size of which each unit holds ``usable_kg_per_unit``."""

    name: str
    usable_kg_per_unit: float
    factor: float = 1.0

    @property
    def valid_tonnes(self) -> tuple[float, float]:
        """The usable sizes between which the fit's total cost rises and its unit cost falls."""
        a, b, _ = HYDROGEN_STORES[self.name]
        return math.exp((b - 1) / (2 * a)), math.exp(b / (2 * a))

    def capital(self, size: float) -> float:
        return self._unit_cost(size) * max(size, 0.0) * self.usable_kg_per_unit

    def slope(self, size: float) -> float:
        a, b, _ = HYDROGEN_STORES[self.name]
        low, high = self.valid_tonnes
        tonnes = self._tonnes(size)
        elasticity = 2 * a * math.log(tonnes) - b if low < tonnes < high else 0.0
        return self._unit_cost(size) * (1 + elasticity) * self.usable_kg_per_unit

    def warning(self, size: float) -> str | None:
        """What to tell the user if ``size`` lies outside the fit."""
        low, high = self.valid_tonnes
        tonnes = self._tonnes(size)
        if size <= 0 or low <= tonnes <= high:
            return None
        return (
            f"{tonnes:,.4g} usable t is outside the {self.name} cost curve ({low:,.3g} to {high:,.0f} t), "
            f"so its unit cost is held at the edge: {self._unit_cost(size) / self.factor:,.1f} USD/kg"
            + f" times {self.factor:g}"
            * (self.factor != 1)
        )

    def _tonnes(self, size: float) -> float:
        return size * self.usable_kg_per_unit / 1000

    def _unit_cost(self, size: float) -> float:
        a, b, c = HYDROGEN_STORES[self.name]
        low, high = self.valid_tonnes
        log_tonnes = math.log(min(max(self._tonnes(size), low), high))
        return self.factor * math.exp(a * log_tonnes**2 - b * log_tonnes + c)


CostCurve = PowerLaw | HydrogenStore


def vessel_price(bar: float) -> float:
    """Per kg, on the line through ``VESSEL_PRICES``."""
    (low, low_price), (high, high_price) = VESSEL_PRICES.items()
    return low_price + (high_price - low_price) * (bar - low) / (high - low)


def compressor_curve(kw_per_rate: float, stages: int, factor: float) -> PowerLaw:
    """HDSAM's compressors in 2016 USD, installed: two that run and a spare, each for 55 % of the full draw."""
    kilowatts, exponent = 1000.0, 0.8225
    capital = factor * 4.62 * (1 + 0.2 * max(stages - 2, 0)) * 2301.1 * (0.55 * kilowatts) ** exponent
    rate = kilowatts / kw_per_rate
    return PowerLaw(capex=capital / rate, reference_size=rate, exponent=exponent)
