"""A whole plant file as one OpenMDAO Group."""

from collections import defaultdict
from functools import partial

import numpy as np
import openmdao.api as om

from h2store.arrays import Floats
from h2store.components.copying import Copyable
from h2store.components.ports import per_year
from h2store.components.stage_component import Port, StageComponent
from h2store.dispatch.dispatcher import Dispatcher
from h2store.errors import InputError
from h2store.model.scales import shortfall_prices
from h2store.plant.parts import Plant
from h2store.readers.units import openmdao_units
from h2store.sizing.design_space import DesignSpace
from h2store.sizing.size_rules import WithSizeRules
from h2store.sizing.stages import CostStage, DispatchStage, SizingStage


class PlantGroup(Copyable, om.Group):
    """A whole plant as an OpenMDAO Group, from its sizes to its costs: auto-sizing, then dispatch, then cost.

    No design makes it fail: what a design cannot do is priced, and reported in ``shortfall_cost``. Derivatives are
    exact in the dispatch mode ``optimal``; for ``rolling`` and ``rule``, use ``approx_totals(method="fd")``.

    With scenarios, costs and amounts are expected values, auto sizes the largest, and margins the lowest.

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
    {demand}:served : amount per 365 days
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
        Where auto-sizing starts a storage; only in the modes ``rolling`` and ``rule``. One value per scenario.

    Raises
    ------
    InputError
        In ``setup``, if ``plant`` is no loaded plant, names another solver, or has a part whose name contains one of
        ``. * ? ! [ ]``. In a run, for an input that is not finite. For exact derivatives, or a complex step, in the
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
        prices = shortfall_prices(plant)
        run = partial(DispatchStage, plant, dispatcher=Dispatcher(plant.solver), prices=prices)
        operate = partial(WithSizeRules, plant, prices, run)
        ports = _ports(plant)
        known = ports["given"] + ports["auto"]
        if ports["auto"]:
            found = ports["auto"] + ports["to_dispatch"] + ports["margins"]
            sizing = StageComponent(partial(SizingStage, plant), ports["given"], found)
            self.add_subsystem("sizing", sizing, promotes=["*"])
        dispatch = StageComponent(operate, known + ports["to_dispatch"], ports["to_cost"] + ports["shortfalls"])
        self.add_subsystem("dispatch", dispatch, promotes=["*"])
        cost = StageComponent(partial(CostStage, plant), known + ports["to_cost"], ports["costs"])
        self.add_subsystem("cost", cost, promotes=["*"])


def _ports(plant: Plant) -> dict[str, list[Port]]:
    """The ports, grouped by where they lead."""
    ports: dict[str, list[Port]] = defaultdict(list)
    zeros, overall, starts = np.zeros(len(plant.periods)), np.zeros(1), DesignSpace(plant).starting_sizes()
    money = "USD" if plant.currency == "USD" else None  # OpenMDAO has no other currency
    yearly = _per(money, "year")

    def add(group: str, key: str, units: str | None, desc: str, default: Floats = zeros) -> None:
        ports[group].append(Port(key, units, desc, default, signed=key == "operating_cost"))

    for name, size in plant.layout.sizes.items():
        group, desc = "auto" if size.auto else "given", f"The total size, in {size.units}"
        add(group, name, openmdao_units(size.units), desc, starts.get(name, zeros))
    add("to_cost", "operating_cost", yearly, "Running costs, purchases, emissions and shortfalls, less sales")
    add("shortfalls", "shortfall_cost", yearly, "The penalty for what the design cannot do")
    add("costs", "annual_cost", yearly, "Yearly capital cost, fixed O&M and operating cost")
    add("costs", "objective", money if plant.has_periods else yearly, "The cost to minimise", overall)
    for demand in plant.layout.demands:
        name, bus = demand.name, plant.buses[demand.bus]
        amount = openmdao_units(bus.amount_units)
        if demand.profile is None:
            add("to_dispatch", f"{name}.average", openmdao_units(bus.units), "The demand")
        add("to_cost", f"{name}.served", amount and per_year(amount), "The amount delivered")
        add("shortfalls", f"{name}.served_fraction", "unitless", "The share of the demand met")
        add("costs", f"{name}.levelized_cost", _per(money, amount), "The annual cost per amount served")
        if plant.has_periods:
            add("costs", f"{name}.lifetime_levelized_cost", _per(money, amount), "The same, over all periods", overall)
    for storage in (part for part in plant.layout.storages if part.capacity.auto):
        name, amount = storage.name, openmdao_units(plant.buses[storage.bus].amount_units)
        add("margins", f"{name}.supply_margin", "unitless", "At least 0 exactly when some capacity can meet the demand")
        if plant.dispatch.mode != "optimal":
            add("to_dispatch", f"{name}.initial_level", amount, "The first level", np.zeros(len(plant.years)))
    return ports


def _per(above: str | None, below: str | None) -> str | None:
    if above is None or below is None:
        return None
    return f"{above}/{below}" if below.isalpha() else f"{above}/({below})"
