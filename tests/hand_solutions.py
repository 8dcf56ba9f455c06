"""Plants and schedules written by hand, so that the output can be tested with no reader and no solver."""

import attrs
import numpy as np

from h2store.arrays import per_step
from h2store.plant.parts import (
    Bus,
    Converter,
    Demand,
    DispatchSettings,
    Emissions,
    Line,
    Market,
    OperatingYear,
    Period,
    Plant,
    Size,
    Source,
    Storage,
    Time,
)
from h2store.plant.solution import Schedule, Solution

SECTION_OF = {
    Source: "sources",
    Converter: "converters",
    Line: "lines",
    Market: "markets",
    Storage: "storages",
    Demand: "demands",
}
SERIES_DEFAULTS = {
    Source: {"profile": 1, "min_load": 0, "marginal_cost": 0},
    Converter: {"min_load": 0, "max_load": 1, "marginal_cost": 0},
    Line: {},
    Market: {"buy_price": None, "sell_price": None, "max_buy": np.inf, "max_sell": np.inf},
    Storage: dict.fromkeys(("charge_efficiency", "discharge_efficiency", "max_soc_fraction"), 1)
    | dict.fromkeys(("self_discharge", "min_soc_fraction", "charge_cost", "discharge_cost"), 0)
    | {"inflow": None, "max_load": None},
    Demand: {"profile": 0, "unmet_cost": None},
}
BUSES = {
    "power": Bus(name="power", units="MW", amount_units="MWh", si_factor=1e6),
    "east": Bus(name="east", units="MW", amount_units="MWh", si_factor=1e6),
    "west": Bus(name="west", units="kW", amount_units="kWh", si_factor=1e3),
    "gas": Bus(name="gas", units="kg/h", amount_units="kg"),
    "bulk": Bus(name="bulk", units="t/d", amount_units="t", amount_per_rate_hour=1 / 24),
}


def size(**fields):
    return Size(units="unit", **fields)


def part(kind, name, steps, **fields):
    """A part whose series are given as numbers or lists."""
    for key, default in SERIES_DEFAULTS[kind].items():
        values = fields.get(key, default)
        fields[key] = None if values is None else per_step(values, steps)
    if kind is Converter:
        fields["outputs"] = {bus: per_step(values, steps) for bus, values in fields["outputs"].items()}
    if kind in (Source, Converter, Line):
        fields.setdefault("capacity", None)
    return kind(name=name, **fields)


def solution(parts, series, *, sizes=None, starts=None, step=1, weight=1, sequence=None, stamps=None, **plant_fields):
    steps = len(next(values for name, values in series.items() if not name.endswith(".level")))
    sequence = None if sequence is None else np.array(sequence)
    period = OperatingYear(
        time=Time(step=per_step(step, steps), weight=per_step(weight, steps), sequence=sequence, stamps=stamps),
        emissions=plant_fields.pop("emissions", Emissions()),
        **{section: tuple(p for p in parts if isinstance(p, kind)) for kind, section in SECTION_OF.items()},
    )
    return Solution(
        plant=Plant(buses=BUSES, years=(period,), **plant_fields),
        sizes={name: np.array([total], dtype=float) for name, total in (sizes or {}).items()},
        schedules=(
            Schedule(
                series={name: np.array(v, dtype=float) for name, v in series.items()}, initial_levels=starts or {}
            ),
        ),
        status="optimal",
        sizing_method="joint",
    )


def full_solution(stamps=None):
    """Three steps of 2 h that stand for 10, 20 and 30 h, with every kind of cost. It costs 6,529 a year."""
    wind = size(existing=2, capex=100, lifetime=10, fixed_om=3, existing_capex=50, build_cost=200)
    parts = [
        part(Source, "wind", 3, bus="power", capacity=wind, profile=[1, 0.5, 0], marginal_cost=2),
        part(Market, "grid", 3, bus="power", buy_price=[50, 60, 70], sell_price=40, max_buy=4, emissions=0.5),
        part(Converter, "stack", 3, input="power", outputs={"gas": 20}, capacity=size(size=5), marginal_cost=1),
        part(
            Storage,
            "tank",
            3,
            bus="gas",
            capacity=size(capex=4, lifetime=20),
            rate=size(fixed_om=1),
            charge_efficiency=0.9,
            discharge_efficiency=0.8,
            charge_consumes={"power": 0.01},
            charge_cost=0.1,
            discharge_cost=0.2,
            holding_cost=0.01,
        ),
        part(Demand, "offtake", 3, bus="gas", profile=[50, 50, 80], unmet_cost=5),
    ]
    series = {
        "wind.flow": [8, 2.5, 0],
        "grid.buy": [0, 0, 1],
        "grid.sell": [2.5, 0, 0],
        "stack.flow": [5, 2.5, 1],
        "tank.charge": [50, 0, 0],
        "tank.discharge": [0, 0, 36],
        "tank.level": [100, 100, 10],
        "offtake.delivered": [50, 50, 56],
        "offtake.unmet": [0, 0, 24],
        "gas.price": [1 / 3, 2, 5],
    }
    sizes = {"wind.capacity": 10, "stack.capacity": 5, "tank.capacity": 200, "tank.rate": 60}
    return solution(
        parts,
        series,
        sizes=sizes,
        starts={"tank": 10.0},
        step=2,
        weight=[10, 20, 30],
        stamps=stamps,
        emissions=Emissions(price=60),
    )


def tank_solution(level, charge, discharge, *, start, capacity=100, bus="gas", time=None, spill=None, **fields):
    """A storage that trades with a free market."""
    steps = len(charge)
    parts = [
        part(Storage, "tank", steps, bus=bus, capacity=size(), **{"final": "free"} | fields),
        part(Market, "grid", steps, bus=bus, buy_price=0, sell_price=0),
    ]
    series = {"tank.level": level, "tank.charge": charge, "tank.discharge": discharge}
    series |= {"grid.buy": charge, "grid.sell": discharge} | ({} if spill is None else {"tank.spill": spill})
    return solution(parts, series, sizes={"tank.capacity": capacity}, starts={"tank": start}, **(time or {}))


def with_period(base, **fields):
    periods = (attrs.evolve(base.plant.years[0], **fields),)
    return attrs.evolve(base, plant=attrs.evolve(base.plant, years=periods))


def with_part(base, name, **fields):
    period = base.plant.years[0]
    for kind, section in SECTION_OF.items():
        if any(p.name == name for p in getattr(period, section)):
            fields |= {
                key: per_step(values, period.time.steps)
                for key, values in fields.items()
                if key in SERIES_DEFAULTS[kind] and values is not None
            }
            parts = tuple(attrs.evolve(p, **fields) if p.name == name else p for p in getattr(period, section))
            return with_period(base, **{section: parts})
    raise KeyError(name)


def with_series(base, changes):
    series = {**base.schedules[0].series, **{name: np.array(v, dtype=float) for name, v in changes.items()}}
    return attrs.evolve(base, schedules=(attrs.evolve(base.schedules[0], series=series),))


def with_mode(base, mode):
    return attrs.evolve(base, plant=attrs.evolve(base.plant, dispatch=DispatchSettings(mode=mode)))


def in_periods(bases, years, discount_rate=0.0):
    """One solution per period, as one solution. ``years`` is {first year: number of years}."""
    periods = tuple(
        attrs.evolve(base.plant.years[0], period=Period(index=index, first_year=first, length=years[first]))
        for index, (base, first) in enumerate(zip(bases, years, strict=True))
    )
    return attrs.evolve(
        bases[0],
        plant=attrs.evolve(bases[0].plant, years=periods, discount_rate=discount_rate),
        sizes={name: np.concatenate([base.sizes[name] for base in bases]) for name in bases[0].sizes},
        schedules=tuple(base.schedules[0] for base in bases),
    )
