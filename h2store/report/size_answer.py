"""The answer of ``size`` beside the other method's, for the terminal, for JSON and for the report."""

from typing import Any

from h2store.report.records import Summary, Table

_TITLES = {
    "storage_capacity": "capacity",
    "max_charge_rate": "charge rate",
    "max_discharge_rate": "discharge rate",
    "storage_duration": "duration",
    "initial_soc": "initial state of charge",
    "demand": "mean demand",
    "served_fraction": "demand served",
    "supply_margin": "supply margin",
}
_METHODS_EXPLAINED = (
    "minimal: the smallest storage that meets the demand, losses included.",
    "spread: holds the whole swing of supply less demand, needed or not, and ignores losses.",
)


def flat_answer(summary: Summary) -> dict[str, Any]:
    """The part of the summary that ``--json`` prints."""
    keys = ("format", "status", "method", *_TITLES, "comparison", "years", "warnings")
    return {key: summary[key] for key in keys if key in summary}


def answer_table(summary: Summary) -> Table:
    """With a column for each method."""
    other = summary["comparison"]
    rows = []
    for key, title in _TITLES.items():
        units = summary[key]["units"]
        values = [answer[key]["value"] if key in answer else None for answer in (summary, other)]
        if scale := {"unitless": 100, "percent": 1}.get(units):
            # Rounded, so that an exact balance does not show as 1e-14.
            values, units = [value and round(scale * value, 4) for value in values], "%"
        rows.append([title, *values, units])
    return Table(["", summary["method"], f"{other['method']}, for comparison", "units"], rows)


def comparison_notes(summary: Summary) -> list[str]:
    other = summary["comparison"]
    infeasible = [f"{other['method']} is infeasible: {other['message']}"] if other["status"] == "infeasible" else []
    return [*_METHODS_EXPLAINED, *infeasible]
