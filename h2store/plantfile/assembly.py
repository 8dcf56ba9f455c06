"""Puts a plant together from its content, reading again only what has changed since an earlier plant."""

from collections.abc import Callable, Hashable
from functools import partial
from operator import is_
from typing import Any

from h2store.plant.keys import ANY_NAME, PARTS, PLANT, KeyPath
from h2store.plant.parts import OperatingYear, Origin, Period, Plant, Time
from h2store.plantfile.checks import check_plant
from h2store.plantfile.fields import Context, Fields, Findings, Remark
from h2store.plantfile.read_parts import read_converter, read_demand, read_line, read_market, read_source
from h2store.plantfile.read_settings import Settings, later_format, read_emission_rules, read_settings
from h2store.plantfile.read_storage import read_storage
from h2store.plantfile.read_time import TimeKeys, count_steps, make_time, read_time
from h2store.plantfile.series import SeriesStore

_READERS: dict[str, Callable[[str, Fields], Any]] = {
    "sources": read_source,
    "demands": read_demand,
    "markets": read_market,
    "converters": read_converter,
    "lines": read_line,
    "storages": read_storage,
}
_PER_PERIOD = ("time", *PARTS)
_NOTHING: dict[str, Any] = {}


class Assembler:
    """Overrides leave untouched content the same objects, so what was read from it is found again by identity."""

    def __init__(self, store: SeriesStore, default_name: str) -> None:
        self.store, self._default_name = store, default_name
        # For each piece, how it was read for the first plant and for the latest.
        self._readings: dict[Hashable, list[tuple[tuple[Any, ...], Context | None, Any, Findings]]] = {}
        self._steps: dict[int | None, int] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Assembler, (self.store, self._default_name)

    def assemble(self, content: dict[str, Any], origin: Origin) -> tuple[Plant | None, Findings]:
        """The plant, which is of use only if the findings have no fault."""
        findings = Findings()
        if refusal := later_format(content):
            return None, Findings(faults=[Remark(("format",), refusal)])
        inputs = (*content, *(value for key, value in content.items() if key not in _PER_PERIOD))
        settings = self._reuse("settings", inputs, None, findings, partial(self._read_settings, content))
        plant = Plant(
            name=settings.name or self._default_name,
            currency=settings.currency,
            discount_rate=settings.discount_rate,
            buses=settings.buses or {},
            years=self._years(content, settings, findings),
            sizing=settings.sizing,
            dispatch=settings.dispatch,
            solver=settings.solver,
            origin=origin,
        )
        check_plant(plant, findings)
        return plant, findings

    def _read_settings(self, content: dict[str, Any], findings: Findings) -> Settings:
        return read_settings(Fields(content, (), PLANT, Context(store=self.store), findings))

    def _years(self, content: Any, settings: Settings, findings: Findings) -> tuple[OperatingYear, ...]:
        """A period in which nothing gives the number of steps has that of the first in which something does."""
        spans: dict[Any, int] = settings.periods or {None: 1}
        periods = [Period(index=index, first_year=first, length=spans[first]) for index, first in enumerate(spans)]
        read = partial(self._year, content, settings, findings)
        years = [read(period, None) for period in periods]
        steps = next((year.time.steps for year in years if year), None)
        if steps is None:
            findings.faults.append(Remark(("time", "steps"), "no series gives the number of steps; state it here"))
        filled = (year or read(period, steps or 1) for year, period in zip(years, periods, strict=True))
        return tuple(filter(None, filled))

    def _year(
        self, content: Any, settings: Settings, findings: Findings, period: Period, default: int | None
    ) -> OperatingYear | None:
        """None if neither the period nor ``default`` gives its number of steps."""
        # Series are spread over the steps as they are read, but the steps are known only once all have been read.
        year = period.first_year
        steps = self._steps.get(year)
        while True:
            context, found = self._context(settings, year, steps or 1), Findings(garbled=findings.garbled)
            read = partial(self._read, context, found, keep=steps is not None)
            time_keys = read(("time",), content.get("time"), read_time)
            parts = {section: self._parts(section, content.get(section), context, found, read) for section in PARTS}
            if (counted := count_steps(time_keys, found) or default) is None:
                return None
            if counted == steps:
                break
            steps = self._steps[year] = counted
        emissions = read(("emissions",), content.get("emissions"), read_emission_rules)
        time = self._time(time_keys, counted, year, found)
        _merge(findings, found)
        return OperatingYear(period=period, time=time, emissions=emissions, **parts)

    def _context(self, settings: Settings, year: int | None, steps: int) -> Context:
        return Context(
            store=self.store,
            currency=settings.currency,
            money=settings.money,
            buses=settings.buses,
            years=None if settings.periods is None else tuple(settings.periods),
            year=year,
            steps=steps,
            emission_units=settings.emission_units,
            start_is_defined=settings.dispatch.mode != "optimal",
        )

    def _parts(self, section: str, content: Any, context: Context, findings: Findings, read: Any) -> Any:
        if content is None:
            return ()
        if not isinstance(content, dict):
            Fields(content, (section,), PLANT[section], context, findings)  # reports it
            return ()
        return tuple(read((section, name), part, partial(_READERS[section], name)) for name, part in content.items())

    def _read(
        self, context: Context, findings: Findings, path: KeyPath, content: Any, reader: Any, *, keep: bool
    ) -> Any:
        def read(found: Findings) -> Any:
            known = PLANT[path[0]].get(ANY_NAME, PLANT[path[0]])
            return reader(Fields(_NOTHING if content is None else content, path, known, context, found))

        return self._reuse((path, context.year), (content,), context, findings, read) if keep else read(findings)

    def _time(self, keys: TimeKeys, steps: int, year: int | None, findings: Findings) -> Time:
        fitting = (series for _, series in findings.series if series and series is not keys.sequence)
        columns = [series.column for series in fitting if series.column and len(series.values) == steps]
        return self._reuse(("steps", year), (keys, *columns), None, findings, partial(make_time, keys, steps, columns))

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
    findings.garbled |= found.garbled
