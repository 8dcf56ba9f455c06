"""The auto-sizing component in the shape that H2Integrate 0.10 loads as a custom performance model."""

import math
import warnings
from collections.abc import Mapping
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
# Those of H2Integrate's fixed-size model, which its own auto-sizing model lets pass.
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
    """Stands in for H2Integrate's ``StorageAutoSizingModel``: its options and ports, with h2store's fields and outputs.

    As there, the rates are not oversized and the storage follows its controller, through ``{commodity}_command_value``
    or a Pyomo controller's dispatch. With ``use_set_point: false`` it needs no controller and follows demand - supply.
    """

    # H2Integrate reads these two: the step lengths that are supported, in seconds, and the kind of technology.
    _time_step_bounds = (1, math.inf)
    _control_classifier = "storage"

    def initialize(self) -> None:
        for name in ("plant_config", "tech_config", "driver_config"):
            self.options.declare(name, types=dict, desc=f"H2Integrate's {name}")

    def setup(self) -> None:
        super().setup()
        name, rate, amount = self._commodity.name, self._commodity.rate_units, self._commodity.amount_units
        self.commodity, self.commodity_rate_units, self.commodity_amount_units = name, rate, amount
        if self._has_dispatcher():
            self.add_discrete_input(_DISPATCHER, val=_no_dispatcher, desc="The Pyomo controller's dispatch function")
            if "demand" not in self._ports:
                steps = len(self._physics.span)
                self.add_checked_input(f"{name}_set_point", rate, "Replaced by the average demand", steps=steps)
        years = self._years = int(self._plant("plant_life"))
        self.add_result(f"total_{name}_produced", amount, "Net amount from the storage over the horizon")
        self.add_result(f"annual_{name}_produced", f"({amount})/year", "Net amount from it per year", steps=years)
        self.add_result(f"rated_{name}_production", rate, "The discharge rate")
        self.add_result("capacity_factor", "unitless", "Mean net flow over the discharge rate", steps=years)
        self.add_result("standard_capacity_factor", "unitless", "Mean discharge over the discharge rate", steps=years)
        self.add_result("replacement_schedule", "unitless", "Share that is replaced in each year: none", steps=years)
        self.add_result("operational_life", "yr", "The plant's life")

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
        """The flows that the controller chooses, window by window, each from the level that the last one left."""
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
        flows, _ = self._discrete_inputs[_DISPATCHER](run_window, {}, known)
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
    fields = attrs.fields_dict(StorageSizingModelConfig).keys() - {"initial_soc_fraction"}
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
