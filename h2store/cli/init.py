"""``h2store init``: write a starter plant with its data."""

import os
import shlex
from pathlib import Path

import click

from h2store.errors import InputError

_FILES = {
    "plant.yaml": "the plant, with comments",
    "sweep.yaml": "a sweep over its designs",
    "sand_point.csv": "an hourly year of wind and solar",
    "plant.schema.json": "the keys of a plant, for your editor",
}


@click.command("init")
@click.argument("directory", metavar="DIR", type=click.Path(readable=False))
def command(directory: str) -> None:
    """Write a starter plant, with its data, to a folder.

    The folder is made if need be. Nothing in it is ever overwritten.
    """
    from h2store.report.terminal import printable, say
    from h2store.results.files import folder_path, write_files

    folder = folder_path(directory)
    if directory and (taken := [name for name in _FILES if os.path.lexists(folder / name)]):
        raise InputError(f"{folder}: already holds {', '.join(taken)}, so nothing was written; choose another folder")
    write_files(directory, {name: _starter_text(name) for name in _FILES})

    say(f"Wrote to {printable(folder)}:", "bold")
    for name, purpose in _FILES.items():
        say(f"  {name:<19}{purpose}")
    say("\nNext:", "bold")
    if folder != Path():
        say(printable(f"  cd {_for_shell(folder)}"))
    say("  h2store run plant.yaml --out results\n  h2store sweep sweep.yaml --out designs")


def _starter_text(name: str) -> str:
    import gzip
    from importlib.resources import files

    from h2store.plantfile.schema import plant_schema

    if name.endswith(".json"):
        return plant_schema()
    starter = files("h2store") / "starter"
    if name.endswith(".csv"):
        return gzip.decompress((starter / f"{name}.gz").read_bytes()).decode()
    return (starter / name).read_text(encoding="utf-8")


def _for_shell(folder: Path) -> str:
    if os.name == "nt":
        return f'"{folder}"'
    # A name that starts with a dash would be taken for an option.
    return shlex.quote(f"./{folder}" if str(folder).startswith("-") else str(folder))
