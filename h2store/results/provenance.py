"""What it takes to reproduce a result."""

import platform
from contextlib import suppress
from functools import cache
from importlib import metadata
from typing import Any

import h2store
from h2store.plant.parts import Plant

# The libraries that can change a number.
_LIBRARIES = ("highspy", "numba", "numpy", "openmdao", "pandas", "pint", "piqp", "pyomo", "scipy")


def provenance(plant: Plant) -> dict[str, Any]:
    origin = plant.origin
    return {
        "versions": dict(versions()),
        "plant": origin.describe() if origin else None,
        "inputs": origin.hashes() if origin else {},
    }


@cache
def versions() -> dict[str, str]:
    """Read from the packages' records, so that none has to be imported."""
    found = {"h2store": h2store.__version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            found[library] = metadata.version(library)
    return found
