"""From the advances between timestamps to steps: which are gaps, and which are simply uneven."""

import attrs
import numpy as np

from h2store.arrays import Indices
from h2store.readers.calendars import usual_step
from h2store.readers.dates import DAY, HOUR, MINUTE, SECOND, Micros, month_start, to_stamps

# Wide enough for a logger's jitter and for a day of 25 hours.
_TOLERANCE = 0.05
# So many equal steps in a row are a resolution of their own, as when a meter moves from hours to quarters.
_RUN = 6
_MEAN_MONTH = 30.436875 * DAY


@attrs.frozen(eq=False)
class Spacing:
    """The advance from each row to the next, and the one expected there: in months if ``monthly``."""

    advances: Micros
    expected: Micros
    monthly: bool = False
    even: bool = True

    @property
    def gaps(self) -> Indices:
        return np.flatnonzero(self.advances > self.expected * (1 + _TOLERANCE))

    @property
    def unfillable(self) -> Indices:
        """The gaps that are not a whole number of steps."""
        ratio = self.advances[self.gaps] / self.expected[self.gaps]
        return self.gaps[np.abs(ratio - np.rint(ratio)) > _TOLERANCE]

    def without_gaps(self) -> "Spacing":
        advances = self.advances.copy()
        advances[self.gaps] = self.expected[self.gaps]
        return attrs.evolve(self, advances=advances)

    def describe(self, advance: int) -> str:
        return f"{advance} month{'s' * (advance != 1)}" if self.monthly else duration(advance)


def duration(span: float) -> str:
    """A span of microseconds, in the unit that suits it."""
    length, unit = (DAY, "d") if span >= 2 * DAY else (HOUR, "h") if span >= HOUR else (MINUTE, "min")
    return f"{span / length:g} {unit}" if span >= MINUTE else f"{span / SECOND:g} s"


def spacing_of(wall: Micros, advances: Micros) -> Spacing:
    """A series is regular if more than half its steps are; only then is a longer step a gap."""
    monthly = _is_monthly(wall, advances)
    if monthly:
        advances = np.rint(advances / _MEAN_MONTH).astype(np.int64)
    if (advances == advances[0]).all():
        return Spacing(advances, advances, monthly)
    median = int(np.sort(advances)[(len(advances) - 1) // 2])
    is_usual = np.abs(advances - median) <= _TOLERANCE * median
    nominal = np.where(is_usual, usual_step(advances[is_usual]), advances)
    run = np.cumsum(np.diff(nominal, prepend=0) != 0)
    settled = np.bincount(run)[run] >= _RUN
    if 2 * np.count_nonzero(is_usual) > len(advances):
        settled |= is_usual
    if 2 * np.count_nonzero(settled) <= len(advances):
        return Spacing(advances, advances, monthly, even=False)
    latest_settled = np.maximum.accumulate(np.where(settled, np.arange(len(settled)), settled.argmax()))
    expected = nominal[latest_settled]
    return Spacing(advances, expected, monthly, even=bool((np.minimum(nominal, expected) == expected[0]).all()))


def _is_monthly(wall: Micros, advances: Micros) -> bool:
    if advances.min() < 27 * DAY:
        return False
    stamps = to_stamps(wall)
    return bool((stamps.day == stamps.day[0]).all() or stamps.is_month_end.all())


def month_steps(wall: Micros, months: Micros) -> tuple[Micros, Micros]:
    """The start of each step of so many ``months``, counted on from the first time, and its length."""
    index = np.cumsum(months) - months + wall[:1].view("datetime64[us]").astype("datetime64[M]").view(np.int64)
    if to_stamps(wall).is_month_end.all():
        # The last day of a month stands for the time that it closes.
        closed = np.concatenate([months[:1], months[:-1]])
        return month_start(index + 1) - DAY + wall[0] % DAY, month_start(index + 1) - month_start(index + 1 - closed)
    into_month = wall[0] - month_start(index[:1])
    return month_start(index) + into_month, month_start(index + months) - month_start(index)
