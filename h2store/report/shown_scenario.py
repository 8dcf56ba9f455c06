"""The one scenario that a report draws step by step: all of them would make a page too long to read or to open."""

from typing import Any

from h2store.report.records import Summary, periods_of
from h2store.report.year_tables import marked_year


def shown_scenario(summary: Summary) -> str | None:
    """The one that is hardest on the first storage, or else the dearest. None for a result without scenarios."""
    if not (scenarios := summary.get("scenarios")):
        return None
    last = periods_of(summary)[-1]
    marks = (marked_year(summary, storage, last) for storage in summary["storages"])
    return next((mark.year for mark in marks if mark), max(scenarios, key=lambda name: scenarios[name]["objective"]))


def own_summary(summary: Summary, scenario: str) -> dict[str, Any]:
    """The summary with a scenario's own values in place of the expected ones."""
    return {key: value for key, value in summary.items() if key != "scenarios"} | summary["scenarios"][scenario]
