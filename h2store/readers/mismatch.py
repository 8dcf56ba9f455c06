"""Why two series do not line up, and the key that settles it."""

import numpy as np

from h2store.readers.dates import DAY, HOUR, Moments
from h2store.readers.options import option
from h2store.readers.placing import Clock, Placed, on_whole_hours
from h2store.readers.steps import duration

ALIGN = option("align", "calendar")
_WIDEST_OFFSET = 14 * HOUR


def different_steps(first: Placed, second: Placed) -> str | None:
    """None if the steps are alike, but for a day of 25 hours or a month of 28 days."""
    usual = [placed.spans.step for placed in (first, second)]
    ranges = [(int(placed.spans.lengths.min()), int(placed.spans.lengths.max())) for placed in (first, second)]
    if np.allclose(ranges[0], ranges[1], rtol=0.11):
        return None
    steps = [" to ".join(dict.fromkeys(map(duration, lengths))) for lengths in ranges]
    return (
        f"{first.column.source} has steps of {steps[0]}, but {second.column.source} of {steps[1]}; "
        f"set {resample(max(usual))} or another step, to which finer series are averaged and coarser ones repeated"
    )


def different_spans(first: Placed, second: Placed, clock: Clock, where: str | None = None) -> str | None:
    """``where`` names the first rows that differ, which says most if the series start together or nearly."""
    one, other = first.spans, second.spans
    if (one.start, one.end) == (other.start, other.end):
        return None
    spans = (f"runs from {clock.show(spans.start)} to {clock.show(spans.end)}" for spans in (one, other))
    cause = f"{first.column.source} {next(spans)}, but {second.column.source} {next(spans)}"
    apart = abs(one.start - other.start)
    if apart < 2 * DAY:
        cause = (where or cause) + f": they start {duration(apart)} apart" * bool(apart)
    return f"{cause}; to make them cover the same times, {', or '.join(_remedies(first, second, clock))}"


def resample(step: int) -> str:
    return option("time.resample", duration(step).replace(" ", ""))


def starts_a_utc_day(moments: Moments) -> bool:
    """Whether a first time such as 01:00+01:00 is midnight in UTC, and so most likely no end of a step."""
    return bool(moments.instants[0] % DAY == 0 and moments.wall[0] % DAY)


def _may_be_ends(moments: Moments | None) -> bool:
    if moments is None or moments.at_end or moments.were_ends or starts_a_utc_day(moments):
        return False
    return (moments.wall[[0, -1]] % DAY).tolist() == [HOUR, 0]


def _remedies(first: Placed, second: Placed, clock: Clock) -> list[str]:
    one, other = first.spans, second.spans
    remedies = []
    unzoned = [placed.column for placed in (first, second) if placed.column.moments and placed.notes]
    if clock.is_known and unzoned and abs(one.start - other.start) <= _WIDEST_OFFSET:
        remedies.append(f"set {option('timezone', 'ZONE')} on {unzoned[0].source}, which states none")
    later = max((first, second), key=lambda placed: placed.spans.start)
    if _may_be_ends(later.column.moments) and abs(one.start - other.start) == later.spans.step == HOUR:
        remedies.append(f"add 'ending' to the heading of the times in {later.column.source} if they end their steps")
    on_hours = [placed.spans for placed in on_whole_hours([first, second])]
    if (on_hours[0].start, on_hours[0].end) == (on_hours[1].start, on_hours[1].end):
        return [*remedies, f"set {resample(HOUR)}, which takes each value for the hour in which its time lies"]
    start, end = max(spans.start for spans in on_hours), min(spans.end for spans in on_hours)
    shorter, longer = sorted((first, second), key=lambda placed: placed.spans.end - placed.spans.start)
    is_typical = any(placed.column.moments and placed.column.moments.yearless for placed in (first, second))
    mostly_shared = not is_typical and 2 * (end - start) >= shorter.spans.end - shorter.spans.start
    if mostly_shared:
        bounds = (
            option(f"time.{key}", clock.show(time).replace(" ", "T")) for key, time in (("start", start), ("end", end))
        )
        remedies.append(f"set {' and '.join(bounds)} to use the times that they share")
    whole_years = [placed for placed in (second, first) if placed.spans.lengths.sum() >= 365 * DAY]
    # One year can be laid on each of several, but not the other way round.
    whole_years.sort(key=lambda placed: placed.spans.lengths.sum() // (365 * DAY))
    if whole_years or not mostly_shared:
        moved = (whole_years or [longer])[0].column.source
        remedies.append(f"set {ALIGN} on {moved} to pair them by month, day and time of day")
    return remedies
