"""A whole plant file as one OpenMDAO Group."""

from functools import partial

import numpy as np
import openmdao.api as om

from h2store.components.stage_component import Port, StageComponent
from h2store.dispatch.dispatcher import Dispatcher
from h2store.errors import InputError
from h2store.model.scales import shortfall_prices
from h2store.plant.parts import Plant
from h2store.readers.units import openmdao_units
from h2store.sizing.design_space import DesignSpace
from h2store.sizing.stages import CostStage, DispatchStage, SizingStage
from h2store.sizing.stepwise_stage import StepwiseDispatchStage


class PlantGroup(om.Group):
    """Supply and auto-sizing, then dispatch, then cost, for ``plant=load_plant(...)``.

    Each size that is not auto-sized is an input named ``<part>:<key>``, and each auto-sized one an output. No design
    makes it fail: what a design cannot do is priced, and reported in ``shortfall_cost``.
    """

    def initialize(self) -> None:
        self.options.declare("plant", default=None, recordable=False, desc="A plant from h2store.load_plant")

    def setup(self) -> None:
        plant = self.options["plant"]
        if not isinstance(plant, Plant):
            raise InputError(f"plant is {plant!r}; give PlantGroup(plant=h2store.load_plant(...))")
        if plant.solver.name != "highs":
            raise InputError(f"{plant.locate('solver.name')} = {plant.solver.name}: PlantGroup needs highs; remove it")
        ports = _Ports(plant)
        stage = DispatchStage if plant.dispatch.mode == "optimal" else StepwiseDispatchStage
        operate = partial(stage, plant, dispatcher=Dispatcher(plant.solver), prices=shortfall_prices(plant))
        given, auto = ports.sizes(auto=False), ports.sizes(auto=True)
        to_dispatch, to_cost = ports.settled_by_sizing(), [ports.operating_cost(), *ports.served()]
        if auto:
            sizing = StageComponent(partial(SizingStage, plant), given, [*auto, *to_dispatch, *ports.margins()])
            self.add_subsystem("sizing", sizing, promotes=["*"])
        dispatch = StageComponent(operate, [*given, *auto, *to_dispatch], [*to_cost, *ports.shortfalls()])
        self.add_subsystem("dispatch", dispatch, promotes=["*"])
        cost = StageComponent(partial(CostStage, plant), [*given, *auto, *to_cost], ports.costs())
        self.add_subsystem("cost", cost, promotes=["*"])


class _Ports:
    """A port has one value per period, unless it covers them all."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.year, self.zeros = plant, plant.layout, np.zeros(len(plant.periods))
        self.money = "USD" if plant.currency == "USD" else None  # OpenMDAO has no other currency
        self.yearly_money = _per(self.money, "year")
        self.auto_sized = [storage for storage in self.year.storages if storage.capacity.auto]

    def sizes(self, *, auto: bool) -> list[Port]:
        starts = DesignSpace(self.plant).starting_sizes()
        return [
            Port(name, openmdao_units(size.units), f"The total size, in {size.units}", starts.get(name, self.zeros))
            for name, size in self.year.sizes.items()
            if bool(size.auto) == auto
        ]

    def settled_by_sizing(self) -> list[Port]:
        ports = [
            Port(f"{part.name}.average", openmdao_units(self.plant.buses[part.bus].units), "The demand", self.zeros)
            for part in self.year.demands
            if part.profile is None
        ]
        if self.plant.dispatch.mode != "optimal":
            for part in self.auto_sized:
                ports.append(Port(f"{part.name}.initial_level", self._amount(part.bus), "The first level", self.zeros))
        return ports

    def margins(self) -> list[Port]:
        desc = "At least 0 exactly when some capacity can meet the demand"
        return [Port(f"{part.name}.supply_margin", "unitless", desc, self.zeros) for part in self.auto_sized]

    def operating_cost(self) -> Port:
        desc = "Running costs, purchases, emissions and shortfalls, less sales"
        return Port("operating_cost", self.yearly_money, desc, self.zeros, signed=True)

    def served(self) -> list[Port]:
        return [
            Port(f"{part.name}.served", _per(self._amount(part.bus), "year"), "The amount delivered", self.zeros)
            for part in self.year.demands
        ]

    def shortfalls(self) -> list[Port]:
        ports = [Port("shortfall_cost", self.yearly_money, "The penalty for what the design cannot do", self.zeros)]
        for part in self.year.demands:
            ports.append(Port(f"{part.name}.served_fraction", "unitless", "The share of the demand met", self.zeros))
        return ports

    def costs(self) -> list[Port]:
        has_periods, one = self.plant.has_periods, np.zeros(1)
        ports = [
            Port("annual_cost", self.yearly_money, "Yearly capital cost, fixed O&M and operating cost", self.zeros),
            Port("objective", self.money if has_periods else self.yearly_money, "The cost to minimise", one),
        ]
        for part in self.year.demands:
            units = _per(self.money, self._amount(part.bus))
            ports.append(Port(f"{part.name}.levelized_cost", units, "The annual cost per amount served", self.zeros))
            if has_periods:
                ports.append(Port(f"{part.name}.lifetime_levelized_cost", units, "The same, over all periods", one))
        return ports

    def _amount(self, bus: str) -> str | None:
        return openmdao_units(self.plant.buses[bus].amount_units)


def _per(above: str | None, below: str | None) -> str | None:
    if above is None or below is None:
        return None
    return f"{above}/{below}" if below.isalpha() else f"{above}/({below})"
