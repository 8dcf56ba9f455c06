"""The auto-sizing component in the shape that H2Integrate 0.10 loads as a custom performance model."""

import math
import warnings
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from typing import Any, NoReturn

import attrs
import numpy as np

from h2store.arrays import HOURS_PER_YEAR, Floats
from h2store.components.auto_sizing import StorageAutoSizingModel
from h2store.components.chain import Chain
from h2store.components.options import step_hours
from h2store.components.simulated import SIZES
from h2store.components.sizing_config import StorageSizingModelConfig
from h2store.errors import InputError
from h2store.storage.physics import StoragePhysics
from h2store.storage.simulation import simulate

_DISPATCHER = "pyomo_dispatch_solver"
# The fields of H2Integrate's fixed-size model, which its own auto-sizing model ignores.
_FIXED_SIZE_FIELDS = (
    "max_capacity",
    "max_charge_rate",
    "max_discharge_rate",
    "charge_equals_discharge",
    "init_soc_fraction",
)
# A shared parameter that is this close to one of our fields is taken for a misspelling, and not for another model's.
_MISSPELT = 0.93


class H2IntegrateStorage(StorageAutoSizingModel):
    """A performance model that takes the place of ``StorageAutoSizingModel`` in an H2Integrate 0.10 plant.

    Name it as a storage's custom performance model (docs/h2integrate.md), and H2Integrate sets the options. The storage
    follows its controller; with ``use_set_point: false`` it needs none, and follows demand - supply. Derivatives are
    exact, except through a Pyomo controller.

    ``{commodity}`` is the ``commodity`` field. A rate is in ``commodity_rate_units`` and is measured at the bus; an
    amount is in ``commodity_amount_units``. An array has one value per step.

    Parameters
    ----------
    tech_config : dict
        Its ``model_inputs`` hold the fields of ``StorageSizingModelConfig``, as ``performance_parameters`` or
        ``shared_parameters``. Two defaults differ: ``oversize_rates`` is false, and ``use_set_point`` is true unless
        there is a Pyomo controller.
    plant_config : dict
        Gives ``plant.plant_life`` in years, ``plant.simulation.n_timesteps``, ``plant.simulation.dt`` in seconds, and
        any ``tech_to_dispatch_connections``.
    driver_config : dict
        Accepted, and not used.

    Inputs
    ------
    {commodity}_in : array, rate
        The supply.
    {commodity}_demand : array, rate
        The demand, unless it is the average or there is a Pyomo controller.
    {commodity}_command_value : array, rate
        With ``use_set_point``: the flow that an open-loop controller commands, negative to charge.
    {commodity}_set_point : array, rate
        With a Pyomo controller: the demand.
    pyomo_dispatch_solver : discrete
        With a Pyomo controller: its dispatch function.

    Outputs
    -------
    storage_capacity : float, amount
        The capacity, including what lies outside the SOC window.
    max_charge_rate, max_discharge_rate : float, rate
        The largest flows into and out of the storage.
    initial_soc : float, percent
        The state of charge before the first step.
    supply_margin : float, unitless
        At least 0 exactly when some capacity meets the target. Short supply does not raise, so constrain this.
    SOC : array, percent
        The state of charge at the end of each step.
    {commodity}_out : array, rate
        The net flow from the storage, negative when it charges.
    storage_{commodity}_charge, storage_{commodity}_discharge : array, rate
        The two parts of that flow: zero or negative, and zero or positive.
    {commodity}_delivered, unmet_{commodity}_demand : array, rate
        The demand that is met, and that is not.
    curtailed_{commodity} : array, rate
        The supply that is not used.
    served_fraction : float, unitless
        The share of the demand that is met; 1 if there is no demand.
    storage_duration : float, h
        The capacity over the discharge rate; 0 if there is no rate.
    total_{commodity}_produced : float, amount
        The net amount from the storage over the horizon.
    annual_{commodity}_produced : one value per year of the plant's life, amount/year
        The same, scaled to a year.
    rated_{commodity}_production : float, rate
        The discharge rate.
    capacity_factor, standard_capacity_factor : one value per year, unitless
        The mean net flow, and the mean discharge, over the discharge rate.
    replacement_schedule : one value per year, unitless
        The share that is replaced: always 0.
    operational_life : float, yr
        The plant's life.

    Raises
    ------
    InputError
        In ``setup``, for a bad or unknown parameter. In a run, for an input that is not finite, or a negative supply or
        demand. For derivatives through a Pyomo controller.

    Warns
    -----
    UserWarning
        If ``supply_margin`` falls below 0 with the method ``minimal``, unless it is a driver's constraint.
    """

    # H2Integrate reads these two: the step lengths that are supported, in seconds, and the kind of technology.
    _time_step_bounds = (1, math.inf)
    _control_classifier = "storage"
    _NOT_COPIED = ("_last", "_controller")

    def initialize(self) -> None:
        for name in ("plant_config", "tech_config", "driver_config"):
            self.options.declare(name, types=dict, desc=f"H2Integrate's {name}")

    def setup(self) -> None:
        super().setup()
        self._controller: Callable[..., Any] = _no_dispatcher
        name, rate, amount = self._commodity.name, self._commodity.rate_units, self._commodity.amount_units
        self.commodity, self.commodity_rate_units, self.commodity_amount_units = name, rate, amount
        if self._has_dispatcher():
            self.add_discrete_input(_DISPATCHER, val=_no_dispatcher, desc="The Pyomo controller's dispatch function")
            if "demand" not in self._ports:
                steps = len(self._physics.span)
                self.add_checked_input(f"{name}_set_point", rate, "Replaced by the average demand", steps=steps)
        years = self._years = int(self._plant("plant_life"))
        self.add_result(f"total_{name}_produced", amount, "Net amount from the storage over the horizon")
        # In OpenMDAO's year, as H2Integrate's finance models read it.
        self.add_result(f"annual_{name}_produced", f"({amount})/year", "Net amount from it per year", steps=years)
        self.add_result(f"rated_{name}_production", rate, "The discharge rate")
        self.add_result("capacity_factor", "unitless", "Mean net flow over the discharge rate", steps=years)
        self.add_result("standard_capacity_factor", "unitless", "Mean discharge over the discharge rate", steps=years)
        self.add_result("replacement_schedule", "unitless", "Share that is replaced in each year: none", steps=years)
        self.add_result("operational_life", "yr", "The plant's life")

    def compute(self, inputs: Any, outputs: Any, discrete_inputs: Any = None, discrete_outputs: Any = None) -> None:
        if self._has_dispatcher():
            self._controller = discrete_inputs[_DISPATCHER]
        super().compute(inputs, outputs)

    def evaluate(self, chain: Chain) -> None:
        if self._has_dispatcher():
            self._size(chain)
            chain.define("dispatched", self._dispatch(chain), _refuse_derivatives)
            self._simulate(chain, set_point="dispatched")
        else:
            super().evaluate(chain)
        self._define_lifetime_outputs(chain)

    def _read_options(self) -> tuple[StorageSizingModelConfig, Floats]:
        fields = {"oversize_rates": False, "use_set_point": not self._has_dispatcher()}
        fields |= _performance_fields(self.options["tech_config"].get("model_inputs", {}))
        if fields["use_set_point"] and self._has_dispatcher():
            raise InputError("use_set_point is True, but a Pyomo controller dispatches this storage; leave it out")
        time = {name: self._plant("simulation", name) for name in ("n_timesteps", "dt")}
        return StorageSizingModelConfig.from_dict(fields), step_hours(time)

    def _series_ports(self) -> dict[str, str]:
        # To H2Integrate a set point is the demand that a controller is given, and a command what that makes of it.
        names = {"set_point": "command_value"} | ({"demand": "set_point"} if self._has_dispatcher() else {})
        ports = super()._series_ports()
        return ports | {series: f"{self._commodity.name}_{name}" for series, name in names.items() if series in ports}

    def _plant(self, *keys: str) -> Any:
        value = self.options["plant_config"]
        for key in ("plant", *keys):
            if key not in value:
                raise InputError(f"plant_config has no plant.{'.'.join(keys)}; add it")
            value = value[key]
        return value

    def _has_dispatcher(self) -> bool:
        connections = self.options["plant_config"].get("tech_to_dispatch_connections", ())
        return any(dispatched in self.pathname.split(".") for _, dispatched in connections)

    def _dispatch(self, chain: Chain) -> Floats:
        """The flows that the Pyomo controller chooses, window by window, each from the level that the last left."""
        supply, demand, level = chain[self._ports["supply"]], chain["demand"], chain["initial_level"]
        sizes = {size: chain[name] for size, name in SIZES.items() if size != "initial_level"}

        def run_window(commands: Any, sim_start_index: int = 0) -> tuple[Floats, Floats]:
            nonlocal level
            window = slice(sim_start_index, sim_start_index + len(commands))
            terms = attrs.asdict(self._physics, recurse=False)
            physics = StoragePhysics(**{name: values[window] for name, values in terms.items()})
            commands = np.asarray(commands, dtype=float)[: len(physics.span)]
            run = simulate(physics, supply[window], demand[window], set_point=commands, initial_level=level, **sizes)
            level = run.level[-1]
            soc = 100 * run.level / run.capacity if run.capacity > 0 else np.full(len(commands), chain["initial_soc"])
            return run.flow, soc

        known = {name: np.array([chain[name]]) for name in ("storage_capacity", "max_charge_rate")}
        known |= {self._ports["supply"]: supply, f"{self.commodity}_set_point": demand}
        flows, _ = self._controller(run_window, {}, known)
        return np.asarray(flows, dtype=float)

    def _define_lifetime_outputs(self, chain: Chain) -> None:
        name, span, each_year = self.commodity, self._physics.span, np.ones(self._years)
        horizon, total = float(span.sum()), f"total_{name}_produced"
        years_simulated = horizon / self._commodity.amount_per_rate_hour / HOURS_PER_YEAR
        chain.define_sum(total, f"{name}_out", span)
        chain.define_sum("total_discharge", "discharge", span)
        chain.define_scaled(f"annual_{name}_produced", total, each_year / years_simulated)
        chain.define_as(f"rated_{name}_production", "max_discharge_rate")
        chain.define_ratio("capacity_factor", total, "max_discharge_rate", each_year / horizon)
        chain.define_ratio("standard_capacity_factor", "total_discharge", "max_discharge_rate", each_year / horizon)
        chain.define("replacement_schedule", 0 * each_year)
        chain.define("operational_life", float(self._years))


def _performance_fields(model_inputs: Mapping[str, Any]) -> dict[str, Any]:
    """All the performance parameters, and those of the shared ones that are not for other models."""
    own, shared = (model_inputs.get(f"{kind}_parameters") or {} for kind in ("performance", "shared"))
    if twice := sorted(own.keys() & shared.keys()):
        raise InputError(f"{twice[0]} is in both performance_parameters and shared_parameters; keep one of the two")
    fields = attrs.fields_dict(StorageSizingModelConfig).keys() - {"initial_soc_fraction", "pressure"}
    ours = {key: value for key, value in shared.items() if get_close_matches(str(key), fields, cutoff=_MISSPELT)}
    if unused := [key for key in _FIXED_SIZE_FIELDS if key in own]:
        warnings.warn(
            f"H2IntegrateStorage sizes the storage itself, and does not use {', '.join(unused)}", stacklevel=1
        )
    return {key: value for key, value in own.items() if key not in unused} | ours


def _no_dispatcher(*arguments: Any) -> NoReturn:
    raise InputError("tech_to_dispatch_connections names this storage, but it has no Pyomo control_strategy; add one")


def _refuse_derivatives() -> NoReturn:
    raise InputError("a Pyomo controller's dispatch has no derivatives; use finite differences (approx_totals)")
