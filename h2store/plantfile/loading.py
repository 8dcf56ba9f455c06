"""From a plant file, or the same content as a mapping, to a validated plant."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from h2store.errors import InputError
from h2store.plant.parts import Plant
from h2store.plant.values import kind_of
from h2store.plantfile.assembly import Assembler
from h2store.plantfile.origin import PlantFile, PlantOrigin
from h2store.plantfile.overrides import plain_content
from h2store.plantfile.series import SeriesStore
from h2store.readers.yaml_file import YamlMapping, read_yaml

PlantSource = str | os.PathLike[str] | Mapping[str, Any]


def load_plant(source: PlantSource, overrides: Mapping[str, Any] | None = None) -> Plant:
    """Read a plant and its data files, and check them, without solving anything.

    Parameters
    ----------
    source : path or mapping
        A plant file, or a dict with the same content (docs/plant-file.md), in which a series may also be an array, a
        Series or a DataFrame. Data files are looked for from the plant file's folder or, for a dict, the current one.
    overrides : mapping, optional
        Values to replace, by dotted key, as in ``{"storages.tank.capacity.size": "20 t"}``. None removes a key. A bare
        number is in the units that it would have in the plant file.

    Returns
    -------
    Plant
        For ``run`` or ``PlantGroup``.

    Raises
    ------
    InputError
        With every fault that was found, each with its file, line, key and remedy.
    """
    return open_plant(source).resolve(overrides)


def open_plant(source: PlantSource) -> PlantOrigin:
    """A plant's content, not yet validated: it may need overrides to be complete."""
    if isinstance(source, Mapping):
        return PlantOrigin(plain_content(source), None, Assembler(SeriesStore(Path()), "plant"))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{kind_of(source)} is not a plant; give the path of a plant file, or a mapping")
    path, document = Path(source), read_yaml(source)
    if not isinstance(document.data, YamlMapping):
        content = "is empty" if document.data is None else f"holds {kind_of(document.data)}"
        raise InputError(f"{source}: the file {content}; a plant file is YAML with keys such as buses and storages")
    if "plant" in document.data and "buses" not in document.data and {"vary", "cases"} & document.data.keys():
        raise InputError(f"{source}: this is a sweep, not a plant; solve it with `h2store sweep`")
    file = PlantFile(
        name=str(source), path=path.absolute(), sha256=document.sha256, faults=document.faults, notes=document.notes
    )
    return PlantOrigin(document.data, file, Assembler(SeriesStore(path.parent), path.stem))
