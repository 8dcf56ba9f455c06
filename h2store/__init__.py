"""Size and dispatch storage, for hydrogen or any other commodity.

The names in ``__all__`` are the public interface; the modules below this one are internal. Each name is imported
when it is first used, so that a command loads only the libraries that it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from h2store.api.result import Result, load_result
    from h2store.api.run import run
    from h2store.api.size import size
    from h2store.components.auto_sizing import StorageAutoSizingModel
    from h2store.components.cost import StorageCostConfig, StorageCostModel
    from h2store.components.dispatch import StorageDispatchModel
    from h2store.components.dispatch_config import StorageDispatchConfig
    from h2store.components.h2integrate import H2IntegrateStorage
    from h2store.components.performance import StoragePerformanceModel
    from h2store.components.plant_group import PlantGroup
    from h2store.components.sizing_config import StorageSizingModelConfig
    from h2store.components.system_group import StorageSystemGroup
    from h2store.errors import InfeasibleError, InputError, SolverError
    from h2store.plant.parts import Plant
    from h2store.plantfile.loading import load_plant
    from h2store.storage.api import simulate_storage, size_storage
    from h2store.sweeps.api import sweep

__version__ = "0.1.0"

_MODULE_OF = {
    "H2IntegrateStorage": "components.h2integrate",
    "InfeasibleError": "errors",
    "InputError": "errors",
    "Plant": "plant.parts",
    "PlantGroup": "components.plant_group",
    "Result": "api.result",
    "SolverError": "errors",
    "StorageAutoSizingModel": "components.auto_sizing",
    "StorageCostConfig": "components.cost",
    "StorageCostModel": "components.cost",
    "StorageDispatchConfig": "components.dispatch_config",
    "StorageDispatchModel": "components.dispatch",
    "StoragePerformanceModel": "components.performance",
    "StorageSizingModelConfig": "components.sizing_config",
    "StorageSystemGroup": "components.system_group",
    "load_plant": "plantfile.loading",
    "load_result": "api.result",
    "run": "api.run",
    "simulate_storage": "storage.api",
    "size": "api.size",
    "size_storage": "storage.api",
    "sweep": "sweeps.api",
}
# Written out, as type checkers and editors do not run code.
__all__ = [
    "H2IntegrateStorage",
    "InfeasibleError",
    "InputError",
    "Plant",
    "PlantGroup",
    "Result",
    "SolverError",
    "StorageAutoSizingModel",
    "StorageCostConfig",
    "StorageCostModel",
    "StorageDispatchConfig",
    "StorageDispatchModel",
    "StoragePerformanceModel",
    "StorageSizingModelConfig",
    "StorageSystemGroup",
    "load_plant",
    "load_result",
    "run",
    "simulate_storage",
    "size",
    "size_storage",
    "sweep",
]

if not TYPE_CHECKING:  # or a type checker would accept any misspelt name

    def __getattr__(name: str) -> Any:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'h2store' has no attribute {name!r}")
        return getattr(import_module(f"h2store.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
