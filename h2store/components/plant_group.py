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


class PlantGroup(om.Group):
    """A whole plant as an OpenMDAO Group, from its sizes to its costs: auto-sizing, then dispatch, then cost.

    No design makes it fail: what a design cannot do is priced, and reported in ``shortfall_cost``. Derivatives are
    exact in the dispatch mode ``optimal``; for ``rolling`` and ``rule``, use ``approx_totals(method="fd")``.

    A port has one value per investment period, unless it covers them all. ``{part}``, ``{storage}`` and ``{demand}``
    are names from the plant file, and "rate" and "amount" are the units of that part's bus. Money has units only if
    the currency is USD, and units that OpenMDAO does not know are left off.

    Parameters
    ----------
    plant : Plant
        What ``load_plant`` returns. Its solver must be HiGHS.

    Inputs
    ------
    {part}:capacity : rate, or amount for a storage
        The total in service, for each size that is not auto-sized. The default is the fixed size, else the ``guess``,
        else a typical size. A negative value counts as zero.
    {storage}:rate, {storage}:charge_rate, {storage}:discharge_rate : rate
        The same, for each rate that the storage has.

    Outputs
    -------
    objective : USD/year, or USD with periods
        The cost to minimise: the annual cost, or its discounted sum over all periods.
    annual_cost : USD/year
        Yearly capital cost, fixed O&M and ``operating_cost``.
    operating_cost : USD/year
        Running costs, purchases, emissions, unmet demand and ``shortfall_cost``, less sales.
    shortfall_cost : USD/year
        The penalty for the plant's rules that the design breaks; 0 if it breaks none.
    {demand}:served : amount/year
        The amount delivered.
    {demand}:served_fraction : unitless
        The share of the demand that is met.
    {demand}:levelized_cost : USD/amount
        The annual cost per amount served (for hydrogen, the LCOH).
    {demand}:lifetime_levelized_cost : USD/amount
        The same, discounted over all periods; only if the plant has ``periods``.
    {demand}:average : rate
        The constant demand that auto-sizing finds, for ``profile: average``.
    {storage}:capacity, {storage}:rate, {storage}:charge_rate, {storage}:discharge_rate : amount or rate
        Each size that is auto-sized.
    {storage}:supply_margin : unitless
        For an auto-sized storage, at least 0 exactly when some capacity can meet the demand. Constrain it.
    {storage}:initial_level : amount
        Where auto-sizing starts a storage; only in the modes ``rolling`` and ``rule``.

    Raises
    ------
    InputError
        In ``setup``, if ``plant`` is no loaded plant, names another solver, or has a part whose name contains one of
        ``. * ? ! [ ]``. In a run, for an input that is not finite, or a complex step. For exact derivatives in the
        modes ``rolling`` and ``rule``.
    InfeasibleError
        If the cost has no lower bound, or the plant's limits contradict each other whatever the penalty.
    SolverError
        If HiGHS fails, as it may on values of an extreme magnitude.

    Examples
    --------
    >>> problem = om.Problem(PlantGroup(plant=load_plant("plant.yaml")))
    >>> problem.model.add_design_var("wind:capacity", lower=0, ref=100)
    >>> problem.model.add_objective("objective", ref=1e7)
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
        operate = partial(DispatchStage, plant, dispatcher=Dispatcher(plant.solver), prices=shortfall_prices(plant))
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
