"""Where a plant's steps, or its rolling windows, do not fit its blocks of time."""

from collections.abc import Iterator

import numpy as np

from h2store.plant.blocks import Per, block_name, per_keys
from h2store.plant.calendar import clock_hours
from h2store.plant.parts import Plant, Time
from h2store.plantfile.fields import Remark


def faults(plant: Plant) -> Iterator[Remark]:
    for year in plant.years:
        for path, per in per_keys(year):
            if fault := straddle_fault(year.time, per):
                yield Remark(path, fault)


def window_faults(plant: Plant) -> Iterator[Remark]:
    """A quota, a match and a storage's limit are kept within one solve. A peak is carried from window to window."""
    for year in plant.years:
        for path, per in per_keys(year):
            if path[0] != "markets" and (fault := window_fault(plant, year.time, per)):
                yield Remark(path, fault)


def straddle_fault(time: Time, per: Per) -> str | None:
    blocks = time.blocks(per)
    if not len(blocks.straddling):
        return None
    entry = int(blocks.straddling[0])
    hours, whole = blocks.hours[entry], blocks.whole_hours[blocks.block_of[entry]]
    if hours > whole:
        remedy = f"use shorter steps, or a block of at least {hours:g} h"
    elif isinstance(per, str):
        remedy = (
            f"use steps that end where each {per} does (see time.resample), or a duration, which counts from step 0"
        )
    else:
        remedy = "give a duration that is a whole number of steps"
    return f"{time.at(entry)} lasts {hours:g} h and runs on into the next {block_name(per)}; {remedy}"


def window_fault(plant: Plant, time: Time, per: Per) -> str | None:
    """For a rule that must be kept within one solve: why the plant's rolling windows cannot, if they cannot."""
    if plant.dispatch.mode != "rolling" or not (window := plant.dispatch.window):
        return None
    blocks = time.blocks(per)
    hours = clock_hours(time.step)
    window_of = np.floor((np.cumsum(hours) - hours) / window + 1e-9)
    if not (split := window_of[blocks.first] != window_of[blocks.last]).any():
        return None
    return (
        f"mode rolling cannot honour a {block_name(per)} that lies in two windows, as the one from "
        f"{time.at(int(blocks.first[split][0]))} does; give a duration that divides dispatch.window ({window:g} h), "
        "or use mode optimal"
    )
