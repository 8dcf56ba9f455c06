"""The headline numbers at the top of report.html."""

from collections.abc import Iterator
from typing import Any

from h2store.report.cost_tables import cost_table
from h2store.report.page import Card
from h2store.report.records import Summary, amount_units, each_period, four_digits, levelized_cost
from h2store.report.terminal import number

# The tables have the rest.
_MOST_STORAGES = 2
_UNFINISHED = {
    "time_limit": Card("Status", "Time limit", note="not proven optimal", alarming=True),
    "not_converged": Card("Status", "Not converged", note="a cheaper design may exist", alarming=True),
}


def cards(summary: Summary) -> Iterator[Card]:
    if summary["status"] in _UNFINISHED:
        yield _UNFINISHED[summary["status"]]
    for name in list(summary["storages"])[:_MOST_STORAGES]:
        size = summary["sizes"][f"{name}.capacity"]
        (value, year), (method, _) = _latest(size["value"]), _latest(size["method"])
        how = {"fixed": "as given", "chosen": "chosen by the optimiser"}.get(method, f"auto-sized, {method} method")
        if scenario := (summary["storages"][name]["auto_sizing"] or {}).get("scenario"):
            how = f"auto-sized, set by scenario {scenario}"
        yield Card(f"Capacity of {name}", number(value), size["units"], f"in {year}" if year else how)
    if "comparison" in summary:
        yield Card("Mean demand", number(summary["demand"]["value"]), summary["demand"]["units"])
    if cost_table(summary).rows:
        yield from _cost_cards(summary)
    if summary["demands"]:
        yield _service_card(summary)
    emitted, year = _latest(summary["emissions"]["value"])
    if emitted:
        units = summary["emissions"]["units"]
        yield Card("Annual emissions", four_digits(emitted), units, f"in {year}" if year else "")
    if gap := round(100 * (summary["gap"] or 0.0), 3):
        yield Card("Gap to the bound", number(gap), "%", "the most that a better answer could save")


def _latest(metric: Any) -> tuple[Any, str | None]:
    """A metric in the last period, and that period's first year."""
    return next(reversed(metric.items()))[::-1] if isinstance(metric, dict) else (metric, None)


def _cost_cards(summary: Summary) -> Iterator[Card]:
    currency, cost, periods = summary["currency"], summary["objective"], summary["periods"]
    scale, word = next(step for step in ((1e9, "billion "), (1e6, "million "), (0, "")) if abs(cost) >= step[0])
    yield Card(
        f"{'Discounted' if periods else 'Annual'} {'cost' if cost >= 0 else 'profit'}",
        four_digits(abs(cost) / scale) if scale else number(round(abs(cost)) if abs(cost) >= 1000 else abs(cost)),
        word + currency,
        "of all periods" if periods else "capital costs included",
    )
    # Each demand's levelized cost bears the whole plant's, which misleads as a headline unless it is the only one.
    if len(summary["demands"]) == 1:
        ((name, demand),) = summary["demands"].items()
        if (levelized := levelized_cost(summary, demand)) is not None:
            units = amount_units(summary, demand)
            note = f"delivered to {name}" + (", over all periods" if summary["periods"] else "")
            yield Card("Levelized cost", four_digits(levelized), f"{currency}/{units}", note)


def _service_card(summary: Summary) -> Card:
    periods = each_period(summary, summary["demands"])
    shares = [(demand["served_fraction"], name, year[0] if year else "") for (name, *year), demand in periods]
    share, name, year = min(shares)
    percent = round(100 * share, 4)
    note = f"at the lowest: {name} {year}".strip() if percent < 100 and len(shares) > 1 else ""
    return Card("Demand served", number(percent), "%", "in full" if percent == 100 else note)
