"""``h2store check``: validate a plant file without solving it."""

from typing import TYPE_CHECKING

import click

from h2store.cli.options import load_with_settings, plant_argument, set_option

if TYPE_CHECKING:
    from h2store.plant.parts import OperatingYear, Plant, Size, Time


@click.command("check")
@plant_argument
@set_option
def command(plant_file: str, settings: tuple[str, ...]) -> None:
    """Check a plant file without solving it.

    Lists every fault and exits with status 2, or else says what the plant holds and how each series was read.
    """
    from h2store.dispatch.dispatcher import check_solver
    from h2store.plantfile.origin import PlantOrigin
    from h2store.report.series_records import record_lines
    from h2store.report.terminal import print_table, print_warnings, printable, say

    plant = load_with_settings(plant_file, settings)
    check_solver(plant)
    say(printable(f"{plant_file}: {plant.name} is valid"), "bold")
    for line in _contents(plant):
        say(printable(line))
    print_table(
        ("size", *(f"in {period.first_year}" if period.first_year else "total" for period in plant.periods)),
        ((name, *map(_size, sizes)) for name, sizes in plant.sizes.items()),
    )
    for record in plant.origin.records() if isinstance(plant.origin, PlantOrigin) else ():
        say(f"\n{printable(record.key)}", "bold")
        say("\n".join(record_lines(record)))
    print_warnings(plant.warnings)


def _contents(plant: "Plant") -> list[str]:
    from h2store.plant.parts import SECTIONS

    lines = [f"{_title(year)}: {_time(year.time)}" for year in plant.years]
    lines.append(f"Buses: {', '.join(f'{name} ({bus.units})' for name, bus in plant.buses.items())}")
    for section in SECTIONS:
        if parts := getattr(plant.layout, section):
            lines.append(f"{section.capitalize()}: {', '.join(part.name for part in parts)}")
    return [*lines, f"Dispatch: {plant.dispatch.mode}"]


def _title(year: "OperatingYear") -> str:
    first = year.period.first_year
    period = "" if first is None else f"Period {first} to {first + year.period.length - 1}"
    if year.scenario is None:
        return period or "Time"
    return f"{f'{period}, scenario' if period else 'Scenario'} {year.scenario} (weight {100 * year.probability:.4g} %)"


def _time(time: "Time") -> str:
    from h2store.report.terminal import number

    lengths = " to ".join(dict.fromkeys(number(hours) for hours in (time.step.min(), time.step.max())))
    text = f"{time.entries:,} {'step' if time.entries == 1 else 'steps'} of {lengths} h"
    if time.stamps is not None:
        form = "%d %b %H:%M" if time.moments is not None and time.moments.yearless else "%Y-%m-%d %H:%M"
        text += f", from {time.stamps[0]:{form}} to {time.stamps[-1]:{form}}"
    return text if time.sequence is None else f"{text}, from {time.steps:,} representative ones"


def _size(size: "Size") -> str:
    from h2store.report.terminal import number

    if size.size is not None:
        return f"{number(size.size)} {size.units}"
    if size.auto:
        return f"auto-sized ({size.auto})"
    return f"chosen, up to {number(size.max)} {size.units}" if size.max < float("inf") else "chosen"
