"""Scenarios as they are read: a record's calendar years, what all must share, and remarks that name them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from h2store.arrays import yearly_weights
from h2store.plant.calendar_years import calendar_years, cut_year
from h2store.plant.keys import BY_SCENARIO
from h2store.plant.parts import OperatingYear, Plant
from h2store.plant.topology import size_path
from h2store.plantfile.fields import Findings, Remark

_KEY = ("scenarios",)
_MOST_NAMED = 5


def with_first_scenario(content: Any) -> Any:
    """Content with the first value in place of each ``by_scenario``."""
    if not isinstance(content, dict):
        return content
    if isinstance(values := content.get(BY_SCENARIO), dict) and values:
        return with_first_scenario(next(iter(values.values())))
    return {key: with_first_scenario(value) for key, value in content.items()}


def whole_years(records: Sequence[OperatingYear], findings: Findings) -> dict[str, list[slice]]:
    """For ``scenarios: years``: each whole calendar year, with its steps in each period's record."""
    by_period = [_whole_years(record, findings) for record in records]
    if all(by_period) and any(years.keys() != by_period[0].keys() for years in by_period):
        spans = (
            f"{record.period.first_year} has {_listed(list(years))}"
            for record, years in zip(records, by_period, strict=True)
        )
        message = f"the periods' records differ in their years ({'; '.join(spans)}); give each the same years"
        findings.faults.append(Remark(_KEY, message))
    return {} if findings.faults else {name: [years[name] for years in by_period] for name in by_period[0]}


def _whole_years(record: OperatingYear, findings: Findings) -> dict[str, slice]:
    years, remedy = calendar_years(record.time), "or name the scenarios and give their series under by_scenario"
    if record.time.sequence is not None:
        findings.faults.append(Remark(_KEY, f"representative steps cannot be split; remove time.sequence, {remedy}"))
    elif not years:
        findings.faults.append(Remark(_KEY, f"no series has timestamps with years to split by; add them, {remedy}"))
    elif not any(year.is_whole for year in years):
        spans = _listed([f"{year.hours:,g} h of {year.name}" for year in years])
        findings.faults.append(
            Remark(_KEY, f"the series hold no whole calendar year ({spans}); lengthen them, {remedy}")
        )
    for year in years:
        if not year.is_whole:
            message = f"{year.name} is left out, as the series cover only {year.hours:,g} h of it"
            findings.warnings.append(Remark(_KEY, f"{message}; time.start and time.end choose the years"))
        elif year.lacking > 0:
            findings.warnings.append(Remark(_KEY, f"{year.name} lacks {year.lacking:g} h, and counts as a whole year"))
    return {year.name: year.steps for year in years if year.is_whole}


def year_of_record(record: OperatingYear, steps: slice, *, has_stated_weights: bool) -> OperatingYear:
    time = record.time
    return cut_year(record, steps, time.weight[steps] if has_stated_weights else yearly_weights(time.step[steps]))


def named_remarks(by_scenario: Mapping[str, list[Remark]]) -> Iterator[Remark]:
    """Each remark once. One that holds in only some scenarios names them, unless its key does."""
    holding: dict[Remark, dict[str, None]] = {}
    for name, remarks in by_scenario.items():
        for remark in remarks:
            holding.setdefault(remark, {})[name] = None
    for remark, names in holding.items():
        if len(names) == len(by_scenario) or BY_SCENARIO in remark.path or remark.about_file:
            yield remark
        else:
            where = f"scenario{'s' * (len(names) > 1)} {_listed([repr(name) for name in names])}"
            yield remark._replace(message=f"in {where}, {remark.message}")


def _listed(words: Sequence[str]) -> str:
    more = len(words) - _MOST_NAMED
    return ", ".join(words[:_MOST_NAMED]) + f" and {more} more" * (more > 0)


def unshared(plant: Plant) -> Iterator[Remark]:
    """What belongs to the design, and yet differs between scenarios."""
    firsts: dict[int, OperatingYear] = {}
    for year in plant.years:
        first = firsts.setdefault(year.period.index, year)
        between = f"between the scenarios {first.scenario!r} and {year.scenario!r}"
        sizes, shared = year.sizes, first.sizes
        for name in (name for name in shared if sizes.get(name) != shared[name]):
            message = f"a key that it depends on differs {between}, but they share one design; give that key one value"
            yield Remark(size_path(first, name), message)
        for storage, other in zip(first.storages, year.storages, strict=True):
            if (storage.min_duration, storage.max_duration) != (other.min_duration, other.max_duration):
                yield Remark(
                    ("storages", storage.name), f"its duration differs {between}, but they share one design; give one"
                )
        for demand, twin in zip(first.demands, year.demands, strict=True):
            if (demand.profile is None) != (twin.profile is None):
                message = f"it differs {between}, but the average is one rate for all; write it once, or give rates"
                yield Remark(("demands", demand.name, "profile"), message)
        if sizes != shared:
            return
