"""What each part takes from its buses and gives to them in a year, for the diagram of the plant."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import attrs
import numpy as np

from h2store.arrays import Floats
from h2store.readers.units import rate_units
from h2store.report.bus_figures import inflows
from h2store.report.period_view import PeriodView, period_view
from h2store.report.records import ROUNDING, Reported, Summary, amount_units, bus_of, four_digits, in_period

_SECTIONS = ("sources", "markets", "storages", "demands", "lines", "converters")
_MARKET_WORDS = {True: "bought", False: "sold"}


@attrs.frozen
class Flow:
    """A yearly amount, in the bus's own ``units``. It is 0 only where a part does not use a bus at all."""

    bus: str
    into_bus: bool
    amount: float
    units: str
    remark: str = ""

    @property
    def label(self) -> str:
        return f"{four_digits(self.amount)} {self.units}"


@attrs.frozen(kw_only=True)
class PartFlows:
    """A part at its own ``bus``. ``notes`` are amounts that reach no bus, and ``shortfall`` is demand left unmet."""

    name: str
    kind: str
    bus: str
    sizes: list[str]
    flows: list[Flow]
    notes: list[str]
    shortfall: str


def yearly_flows(result: Reported, period: str | None) -> list[PartFlows]:
    """Every part of the plant. With scenarios, the amounts are expected values."""
    summary, flows = result.summary, defaultdict(list)
    view = period_view(result.summary, result.timeseries, period)
    for bus in summary["buses"]:
        for name, flow in _flows_at(view, bus):
            flows[name].append(flow)
    parts = []
    for section in _SECTIONS:
        for name, record in summary[section].items():
            part = {key: in_period(value, period) for key, value in record.items()}
            own, units = bus_of(part), amount_units(summary, part)
            flows[name].sort(key=partial(_place, None if section == "converters" else own))
            unmet = _with_share(part.get("unmet", 0.0), 1 - part.get("served_fraction", 1.0), units)
            parts.append(
                PartFlows(
                    name=name,
                    kind=section.removesuffix("s"),
                    bus=own,
                    sizes=list(_sizes(summary, name, period)),
                    flows=flows[name],
                    notes=list(_notes(view, name, part, units)),
                    shortfall=unmet and f"unmet {unmet}",
                )
            )
    return parts


def _place(first_bus: str | None, flow: Flow) -> tuple[bool, bool]:
    """What a part takes comes before what it gives, but a storage's or line's own bus before any other."""
    return flow.bus != first_bus, flow.into_bus


def _flows_at(view: PeriodView, bus: str) -> Iterator[tuple[str, Flow]]:
    summary = view.summary
    amounts: dict[str, dict[bool, float]] = defaultdict(lambda: {False: 0.0, True: 0.0})
    for name, _, rate in inflows(view, bus):
        amounts[name][True] += _yearly(view, bus, np.maximum(rate, 0))
        amounts[name][False] += _yearly(view, bus, np.maximum(-rate, 0))
    for name, demand in summary["demands"].items():
        if demand["bus"] == bus:
            amounts[name][False] = view.value_of(demand["delivered"])
    least = ROUNDING * max((max(both.values()) for both in amounts.values()), default=0.0)
    for name, both in amounts.items():
        used = {into_bus: amount for into_bus, amount in both.items() if amount > least}
        for into_bus, amount in (used or {_is_output(summary, name, bus): 0.0}).items():
            remark = _remark(summary, name, bus, into_bus) if amount else ""
            yield name, Flow(bus, into_bus, amount, summary["buses"][bus]["amount_units"], remark)


def _yearly(view: PeriodView, bus: str, rate: Floats) -> float:
    weights = view.rows["weight"].to_numpy(float)
    if scenarios := view.summary.get("scenarios"):
        weights = weights * view.rows["scenario"].map({name: own["weight"] for name, own in scenarios.items()}).array
    return float(np.dot(weights, rate)) * rate_units(view.summary["buses"][bus]["units"]).amount_per_rate_hour


def _is_output(summary: Summary, name: str, bus: str) -> bool:
    """The side on which an idle part's bus is drawn."""
    part = summary["converters"].get(name) or summary["lines"].get(name)
    return part is not None and bus != bus_of(part)


def _remark(summary: Summary, name: str, bus: str, into_bus: bool) -> str:
    if name in summary["markets"]:
        return _MARKET_WORDS[into_bus]
    if (storage := summary["storages"].get(name)) and storage["bus"] != bus:
        return "to compress" if "compressor_work" in storage else "to charge"
    return ""


def _sizes(summary: Summary, name: str, period: str | None) -> Iterator[str]:
    for key, size in summary["sizes"].items():
        part, _, what = key.rpartition(".")
        if part == name:
            text = f"{four_digits(in_period(size['value'], period))} {size['units']}"
            yield text if what == "capacity" else f"{what.replace('_', ' ')} {text}"


def _notes(view: PeriodView, name: str, part: Summary, units: str) -> Iterator[str]:
    if curtailed := _with_share(part.get("curtailed", 0.0), part.get("curtailed_fraction"), units):
        yield f"{'curtailed' if part['sign'] > 0 else 'not taken'} {curtailed}"
    if f"{name}.inflow" in view.rows:
        inflow = _yearly(view, part["bus"], np.nan_to_num(view.series(name, "inflow")))
        yield f"inflow {four_digits(inflow)} {units}"
        if spilled := _with_share(part["spilled"], inflow and part["spilled"] / inflow, units):
            yield f"spilled {spilled}"


def _with_share(amount: float, share: float | None, units: str) -> str:
    """An amount, with its share of the whole if it has one. Nothing if it is only rounding."""
    if share is None:
        return f"{four_digits(amount)} {units}" if amount else ""
    return f"{four_digits(amount)} {units} ({100 * share:.3g}\u00a0%)" if share > ROUNDING else ""
