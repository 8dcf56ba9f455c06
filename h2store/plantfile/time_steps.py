"""The steps of a period: their number, lengths, weights, sequence and timestamps."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence

import attrs
import numpy as np

from h2store.arrays import Floats, Indices, per_step, read_only, yearly_weights
from h2store.errors import InputError
from h2store.plant.keys import KeyPath
from h2store.plant.parts import Time
from h2store.plant.parts.time import TimeKeys
from h2store.plantfile.fields import Findings, Remark, constant
from h2store.readers.column import Column
from h2store.readers.common_steps import CommonSteps, common_steps
from h2store.readers.lining_up import assumed_in_pairing, line_up, overruled_step
from h2store.readers.time_window import TimeWindow

_SEQUENCE = ("time", "sequence")


@attrs.frozen(eq=False)
class LinedUp:
    """The steps that series come onto if they are cut, resampled or aligned, or the faults that prevent it."""

    inputs: Hashable = None
    steps: CommonSteps | None = None
    faults: tuple[str, ...] = ()

    def renewed(self, findings: Findings, window: TimeWindow) -> "LinedUp":
        """The same object, unless the series' times or the window have changed."""
        columns = [series.column for series in findings.unlaid if series.column]
        if not (window.resample or window.cuts or any(column.by_calendar for column in columns)):
            return self if self.inputs is None else LinedUp()
        lengths = tuple(len(series.values) for series in findings.unlaid if not series.column)
        inputs = (window, lengths, *(column.times for column in columns))
        if inputs == self.inputs:
            return self
        try:
            return LinedUp(inputs, common_steps(columns, window, lengths))
        except InputError as error:
            return LinedUp(inputs, faults=error.faults)


def count_steps(keys: TimeKeys, lined_up: LinedUp, findings: Findings) -> int | None:
    """The number of steps that is stated or that most series have, with a fault for each series of another length.

    None if nothing gives it.
    """
    lengths = {path: len(series.values) for path, series in findings.series if series and path[:2] != _SEQUENCE}
    # Where a series could not be read, its times might have settled the matter.
    if lined_up.faults:
        if len(findings.unlaid) >= sum(path[0] != "time" for path, _ in findings.series):
            findings.faults += [Remark(("time",), fault) for fault in lined_up.faults]
        return next(iter(lengths.values()), 1)
    if not keys.steps and not lengths:
        if keys.sequence:
            return int(keys.sequence.values.max()) + 1
        return 1 if findings.series or keys.in_doubt or findings.garbled else None
    steps = keys.steps or next(iter(lengths.values()))
    if any(length != steps for length in lengths.values()):
        steps = keys.steps or Counter(lengths.values()).most_common(1)[0][0]
        findings.faults += _time_faults(findings) or _length_faults(lengths, steps, stated=bool(keys.steps))
    return steps


def _time_faults(findings: Findings) -> list[Remark]:
    """Timestamps tell why series differ in length."""
    columns = [series.column for path, series in findings.series if series and series.column and path[:2] != _SEQUENCE]
    try:
        line_up(sorted(columns, key=lambda column: not column.moments) if any(c.moments for c in columns) else ())
    except InputError as error:
        return [Remark(("time",), fault) for fault in error.faults]
    return []


def _length_faults(lengths: dict[KeyPath, int], steps: int, *, stated: bool) -> list[Remark]:
    if stated and len(others := set(lengths.values())) == 1:
        return [Remark(("time", "steps"), f"the series have {others.pop()} values; remove it, or make them agree")]
    model = next((".".join(path) + " has" for path, length in lengths.items() if length == steps), "time.steps is")
    return [
        Remark(path, f"it has {length} values, but {model} {steps}; give one for each step, or a single number")
        for path, length in lengths.items()
        if length != steps
    ]


def make_time(keys: TimeKeys, steps: int, columns: Sequence[Column], lined_up: LinedUp, findings: Findings) -> Time:
    """The period's time, given the columns of its series that have one value per step."""
    stamped = next((column for column in columns if column.stamps is not None), None)
    sequence = _checked_sequence(keys.sequence.values, steps, findings) if keys.sequence else None
    calendar = keys.sequence.column if keys.sequence else stamped
    step = keys.step if keys.step is not None else _step_from(stamped, calendar, sequence, steps)
    try:
        line_up(() if lined_up.faults else columns)
    except InputError as error:
        findings.faults += [Remark(("time",), fault) for fault in error.faults]
    findings.warnings += [Remark(("time",), text) for text in assumed_in_pairing(columns)]
    if resample := keys.window.resample:
        hours = lined_up.steps.hours if lined_up.steps else np.array([resample])
        step = _per_step(hours, steps) if len(hours) in (1, steps) else step
    elif stamped and keys.step is not None and not (keys.sequence or math.isnan(step[0])):
        findings.warnings += [Remark(("time",), text) for text in overruled_step(stamped, step, "time.step")]
    weight = keys.weight
    if weight is None:
        weight = yearly_weights(step if sequence is None else step * np.bincount(sequence, minlength=steps))
    stamps, moments = (calendar.stamps, calendar.moments) if calendar else (None, None)
    return Time(step=step, weight=weight, sequence=sequence, stamps=stamps, moments=moments)


def _step_from(stamped: Column | None, calendar: Column | None, sequence: Indices | None, steps: int) -> Floats:
    if stamped and stamped.step_hours is not None:
        hours = stamped.step_hours
    elif calendar and calendar.step_hours is not None and sequence is not None:
        hours = calendar.step_hours[np.unique(sequence, return_index=True)[1]]
    else:
        return constant(1.0, steps)
    return _per_step(hours, steps)


def _per_step(hours: Floats, steps: int) -> Floats:
    return per_step(hours[0] if (hours == hours[0]).all() else hours, steps)


def _checked_sequence(values: Floats, steps: int, findings: Findings) -> Indices | None:
    sequence = read_only(values.astype(np.intp))
    if (highest := sequence.max()) >= steps:
        message = f"it names step {highest}, but there are {steps} steps; count them from 0 to {steps - 1}"
    elif len(unused := np.flatnonzero(np.bincount(sequence, minlength=steps) == 0)):
        message = f"it never uses step {unused[0]}; use each of the {steps} steps, counted from 0, at least once"
    else:
        return sequence
    findings.faults.append(Remark(_SEQUENCE, message))
    return None
