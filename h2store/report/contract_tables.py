"""Quotas, peak charges and matching as rows, for the terminal and the report alike."""

from collections.abc import Iterator, Sequence
from typing import Any

from h2store.plant.blocks import block_name
from h2store.report.records import Summary, Table, each_period, header
from h2store.report.terminal import Cell

# A difference below this share of a block's amounts is a solver's rounding.
_ROUNDING = 1e-6


def contracts_of(summary: Summary) -> Summary:
    """Only the summary of a plant with contracts has them."""
    return summary.get("contracts", {})


def overview_tables(summary: Summary) -> Iterator[Table]:
    """A table for each kind of contract, with a row for each contract, scenario and period."""
    every = dict(contracts_of(summary))
    for scenario, own in summary.get("scenarios", {}).items():
        every |= {f"{name}, scenario {scenario}": record for name, record in contracts_of(own).items()}
    for kind, (titles, cells) in _OVERVIEWS.items():
        records = {name: record for name, record in every.items() if record["kind"] == kind}
        rows: list[list[Cell]] = [
            [*start, block_name(record["per"]).removeprefix("block of "), len(record["first_row"]), *cells(record)]
            for start, record in each_period(summary, records)
        ]
        yield Table(header(summary, kind.replace("_", " "), "per", "blocks", *titles), rows)


def block_table(record: Summary, starts: Sequence[Cell], currency: str, title: str) -> Table:
    """A row for each block of one contract in one period."""
    units = record["units"]
    if record["kind"] == "quota":
        columns = {f"{key}, {units}": record[key] for key in ("owed", "delivered")}
        columns[f"unmet, {units}"] = _unmet(record)
    elif record["kind"] == "matching":
        columns = {f"{key}, {units}": record[key] for key in ("consumed", "supplied")} | {"match, %": _matches(record)}
    else:
        columns = {f"peak, {units}": _rounded(record["peak"]), f"charge, {currency} a year": _rounded(record["charge"])}
    return Table(["from", *columns], list(zip(starts, *columns.values(), strict=True)), folded=title)


def _rounded(values: Sequence[float], scale: float | None = None) -> list[float]:
    least = _ROUNDING * (max(values) if scale is None else scale)
    return [value if value > least else 0.0 for value in values]


def _unmet(quota: Summary) -> list[float]:
    owed = quota["owed"]
    return _rounded([due - delivered for due, delivered in zip(owed, quota["delivered"], strict=True)], max(owed))


def _matches(matching: Summary) -> list[float | None]:
    """What the sources give, in percent of what is consumed; None in a block without consumption."""
    pairs = zip(matching["supplied"], _rounded(matching["consumed"]), strict=True)
    return [round(100 * supplied / consumed, 2) + 0.0 if consumed else None for supplied, consumed in pairs]


def _of_quota(quota: Summary) -> list[Cell]:
    unmet = _unmet(quota)
    return [sum(map(bool, unmet)), max(quota["owed"]), max(unmet), quota["units"]]


def _of_peak_charge(charge: Summary) -> list[Cell]:
    peaks = _rounded(charge["peak"])
    return [min(peaks), max(peaks), charge["units"]]


def _of_matching(matching: Summary) -> list[Cell]:
    matches, share = [match for match in _matches(matching) if match is not None], round(100 * matching["share"], 2)
    return [share, min(matches, default=None), sum(match <= share for match in matches)]


_OVERVIEWS: dict[str, tuple[tuple[str, ...], Any]] = {
    "quota": (("blocks short", "largest quota", "largest shortfall", "units"), _of_quota),
    "peak_charge": (("lowest peak", "highest peak", "units"), _of_peak_charge),
    "matching": (("required %", "lowest match %", "blocks at the limit"), _of_matching),
}
