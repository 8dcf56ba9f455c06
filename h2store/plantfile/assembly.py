"""Puts a plant together from its content, reading again only what has changed since an earlier plant."""

import re
from collections.abc import Hashable, Mapping
from functools import partial
from operator import is_
from typing import Any

import attrs

from h2store.plant.declare import Key, keys_of
from h2store.plant.keys import BY_SCENARIO, PLANT, KeyPath, holds_key, tree_of
from h2store.plant.parts import Emissions, OperatingYear, Origin, Period, Plant, Time
from h2store.plant.parts.plant import FORMAT
from h2store.plant.parts.time import TimeKeys
from h2store.plantfile.checks import check_plant
from h2store.plantfile.fields import Context, Fields, Findings, Remark
from h2store.plantfile.reader import read_group, read_key
from h2store.plantfile.scenarios import named_remarks, unshared, whole_years, with_first_scenario, year_of_record
from h2store.plantfile.series import SeriesStore
from h2store.plantfile.time_steps import LinedUp, count_steps, make_time
from h2store.readers.time_window import TimeWindow
from h2store.readers.units import is_currency, standard_units
from h2store.readers.units_known import OWN_CURRENCY

# The emissions' units are part of every period's context.
_PER_PERIOD = tree_of(OperatingYear).keys() - {"emissions"}
_NOTHING: dict[str, Any] = {}

Years = tuple[OperatingYear, ...]


class Assembler:
    """Overrides leave untouched content the same objects, so what was read from it is found again by identity."""

    def __init__(self, store: SeriesStore, default_name: str) -> None:
        self.store, self._default_name = store, default_name
        # For each piece, how it was read for the first plant and for the latest.
        self._readings: dict[Hashable, list[tuple[tuple[Any, ...], Context | None, Any, Findings]]] = {}
        self._steps: dict[Hashable, tuple[int, TimeWindow, LinedUp]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Assembler, (self.store, self._default_name)

    def assemble(self, content: dict[str, Any], origin: Origin) -> tuple[Plant | None, Findings]:
        """The plant, which is of use only if the findings have no fault."""
        findings, stated = Findings(), str(content.get("format"))
        if stated.replace(".", "", 1).isdecimal() and float(stated) > FORMAT:  # its other keys cannot be judged
            refusal = f"format {stated} is later than format {FORMAT}, which this version reads; upgrade h2store"
            return None, Findings(faults=[Remark(("format",), refusal)])
        inputs = (*content, *(value for key, value in content.items() if key not in _PER_PERIOD))
        plant, context = self._reuse("settings", inputs, None, findings, partial(self._read_settings, content))
        if plant.stated_scenarios:
            return self._with_scenarios(content, attrs.evolve(plant, origin=origin), context, findings), findings
        plant = attrs.evolve(plant, years=self._years(content, plant, context, {None: findings})[None], origin=origin)
        check_plant(plant, findings)
        return plant, findings

    def _read_settings(self, content: dict[str, Any], findings: Findings) -> tuple[Plant, Context]:
        """The plant without its years, and what their keys depend on."""
        named = (
            {**content, "name": self._default_name}
            if isinstance(name := content.get("name"), str | None) and not name
            else content
        )
        fields = Fields(named, (), PLANT, Context(store=self.store), findings)
        plant = read_group(Plant, fields)
        return plant, attrs.evolve(
            fields.context,
            currency=plant.currency,
            money=_money(plant.currency),
            buses=plant.buses or None,
            emission_units=read_key(fields.child("emissions"), keys_of(Emissions)["units"]),
            start_is_defined=plant.dispatch.mode != "optimal",
        )

    def _with_scenarios(self, content: Any, plant: Plant, context: Context, findings: Findings) -> Plant | None:
        """Each scenario is read and checked as a plant of its own."""
        if isinstance(weights := plant.stated_scenarios, Mapping):
            found = {name: Findings(garbled=findings.garbled) for name in weights}
            years = self._years(content, plant, context, found)
        else:
            years, found = self._calendar_years(content, plant, context, findings)
            if not years:
                return None
            weights = dict.fromkeys(years, 1 / len(years))
        for name, own in found.items():
            own.faults += findings.faults  # some checks wait until there is no other fault
            check_plant(attrs.evolve(plant, years=years[name]), own)
            findings.series += own.series
        findings.faults += named_remarks({name: own.faults for name, own in found.items()})
        findings.warnings += named_remarks({name: own.warnings for name, own in found.items()})
        weighted = (
            attrs.evolve(years[name][index], scenario=name, probability=weight)
            for index in range(len(plant.period_lengths or [None]))
            for name, weight in weights.items()
        )
        plant = attrs.evolve(plant, years=tuple(weighted))
        findings.faults += [] if findings.faults else unshared(plant)
        return plant

    def _calendar_years(
        self, content: Any, plant: Plant, context: Context, findings: Findings
    ) -> tuple[dict[str, Years], dict[str, Findings]]:
        """For ``scenarios: years``. The record is read once, and again for each year only if values differ by year."""
        varies, first = holds_key(content, BY_SCENARIO), Findings(garbled=findings.garbled)
        records = self._years(with_first_scenario(content) if varies else content, plant, context, {None: first})[None]
        steps = {} if first.faults else whole_years(records, findings)
        by_year, found = dict.fromkeys(steps, records), {name: Findings() for name in steps}
        if varies and steps:
            by_year = self._years(content, plant, attrs.evolve(context, scenarios=tuple(steps)), found)
            for name, own in found.items():
                if not own.faults and whole_years(by_year[name], Findings()) != steps:
                    own.faults.append(
                        Remark(("scenarios",), "the series cover other times; give each the whole record")
                    )
        else:
            _merge(findings, first)
        if any(own.faults for own in found.values()):
            findings.faults += named_remarks({name: own.faults for name, own in found.items()})
            return {}, {}
        cut = partial(year_of_record, has_stated_weights=holds_key(content.get("time"), "weight"))
        return {name: tuple(map(cut, by_year[name], steps[name])) for name in steps}, found

    def _years(
        self, content: Any, plant: Plant, context: Context, findings: Mapping[Any, Findings]
    ) -> dict[Any, Years]:
        """The years of each scenario of ``findings``, by period.

        A year in which nothing gives the number of steps has that of the first in which something does.
        """
        spans: Any = plant.period_lengths or {None: 1}
        periods = [Period(index=index, first_year=first, length=spans[first]) for index, first in enumerate(spans)]

        def read(name: str | None, period: Period, default: int | None) -> OperatingYear | None:
            return self._year(content, context, findings[name], period, name, default)

        years = {(name, period): read(name, period, None) for name in findings for period in periods}
        steps = next((year.time.steps for year in years.values() if year), None)
        for found in findings.values() if steps is None else ():
            found.faults.append(Remark(("time", "steps"), "no series gives the number of steps; state it here"))
        return {
            name: tuple(filter(None, (years[name, period] or read(name, period, steps or 1) for period in periods)))
            for name in findings
        }

    def _year(
        self,
        content: Any,
        shared: Context,
        findings: Findings,
        period: Period,
        scenario: str | None,
        default: int | None,
    ) -> OperatingYear | None:
        """None if neither the period nor ``default`` gives its number of steps."""
        # Series are put on the steps as they are read, but the steps are known only once all have been read.
        year = period.first_year, scenario
        steps, window, lined_up = self._steps.get(year, (None, TimeWindow(), LinedUp()))
        while True:
            context = attrs.evolve(
                shared, year=year[0], scenario=scenario, steps=steps or 1, window=window, common_steps=lined_up.steps
            )
            found = Findings(garbled=findings.garbled)
            read = partial(self._section, content, context, found, keep=steps is not None)
            values = {field: read(key) for field, key in keys_of(OperatingYear).items()}
            window = values["time"].window
            if (
                window != context.window
                or (lined_up := lined_up.renewed(found, window)).steps is not context.common_steps
            ):
                continue
            if (counted := count_steps(values["time"], lined_up, found) or default) is None:
                return None
            self._steps[year] = (counted, window, lined_up)
            if counted == steps:
                break
            steps = counted
        values["time"] = self._time(values["time"], counted, lined_up, year, found)
        _merge(findings, found)
        return OperatingYear(period=period, **values)

    def _section(self, plant: Any, context: Context, findings: Findings, key: Key, *, keep: bool) -> Any:
        """One group at the top level, or a tuple of named ones. Each is a piece that may be reused."""

        def piece(path: KeyPath, content: Any, **given: str) -> Any:
            def read(found: Findings) -> Any:
                fields = Fields(_NOTHING if content is None else content, path, tree_of(key.group), context, found)
                return read_group(key.group, fields, **given)

            place = path, context.year, context.scenario
            return self._reuse(place, (content,), context, findings, read) if keep else read(findings)

        section = plant.get(key.name)
        if not key.each:
            return piece((key.name,), section)
        if section is None:
            return ()
        named = Fields(section, (key.name,), PLANT[key.name], context, findings).content
        return tuple(piece((key.name, name), content, name=name) for name, content in named.items())

    def _time(self, keys: TimeKeys, steps: int, lined_up: LinedUp, year: Hashable, findings: Findings) -> Time:
        fitting = (series for _, series in findings.series if series and series is not keys.sequence)
        columns = [series.column for series in fitting if series.column and len(series.values) == steps]
        make = partial(make_time, keys, steps, columns, lined_up)
        return self._reuse(("steps", year), (keys, lined_up, *columns), None, findings, make)

    def _reuse(
        self, piece: Hashable, inputs: tuple[Any, ...], context: Context | None, findings: Findings, read: Any
    ) -> Any:
        readings = self._readings.setdefault(piece, [])
        for reading in readings:
            if len(reading[0]) == len(inputs) and all(map(is_, reading[0], inputs)) and reading[1] == context:
                break
        else:
            found = Findings()
            reading = (inputs, context, read(found), found)
            readings[1:] = [reading]
        _merge(findings, reading[3])
        return reading[2]


def _merge(findings: Findings, found: Findings) -> None:
    findings.faults += found.faults
    findings.warnings += found.warnings
    findings.series += found.series
    findings.unlaid += found.unlaid
    findings.garbled |= found.garbled


def _money(currency: str) -> str:
    """The unit that a currency's label stands for. The label may carry a year, as in USD2020."""
    name = re.sub(r"[ _(]*(?:19|20)\d\d[ _)]*", "", currency).rstrip(".")
    return standard_units(name) if is_currency(name) else OWN_CURRENCY
