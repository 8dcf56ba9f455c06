"""What several commands take alike."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

from h2store.errors import InputError

if TYPE_CHECKING:
    from h2store.plant.parts import Plant

plant_argument = click.argument("plant_file", metavar="PLANT.yaml", type=click.Path(readable=False))
set_option = click.option(
    "--set",
    "settings",
    metavar="KEY=VALUE",
    multiple=True,
    help="Replace a value of the plant file, as in storages.tank.min_soc_fraction=0.2. May be repeated.",
)
out_option = click.option(
    "--out",
    metavar="DIR",
    type=click.Path(readable=False),
    help="Write summary.json, timeseries.csv and report.html to this folder.",
)


def load_with_settings(plant_file: str, settings: Iterable[str]) -> "Plant":
    """The plant with each ``--set`` applied in turn."""
    from h2store.plantfile.loading import load_plant
    from h2store.plantfile.overrides import parse_override

    overrides: dict[str, Any] = {}
    faults: list[str] = []
    for setting in settings:
        try:
            key, value = parse_override(setting)
        except InputError as error:
            faults += error.faults
        else:
            overrides.pop(key, None)
            overrides[key] = value
    if faults:
        raise InputError(*faults)
    return load_plant(plant_file, overrides)
