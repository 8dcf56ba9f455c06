"""Checks of a whole plant, which need no solver."""

from h2store.plant.fields import Findings
from h2store.plant.parts import Plant


def check_plant(plant: Plant, findings: Findings) -> None:
    """Add the faults and warnings that no single part shows."""
