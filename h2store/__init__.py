"""Size and dispatch storage, for hydrogen or any other commodity.

The names in ``__all__`` are the public interface; the modules below this one are internal. Each name is imported
when it is first used, so that a command loads only the libraries that it needs.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_MODULE_OF = {
    "H2IntegrateStorage": "components.h2integrate",
    "InfeasibleError": "errors",
    "InputError": "errors",
    "Plant": "plant.parts",
    "PlantGroup": "components.plant_group",
    "Result": "output.result",
    "SolverError": "errors",
    "StorageAutoSizingModel": "components.auto_sizing",
    "StorageCostConfig": "components.cost",
    "StorageCostModel": "components.cost",
    "StorageDispatchConfig": "components.dispatch_config",
    "StorageDispatchModel": "components.dispatch",
    "StoragePerformanceModel": "components.performance",
    "StorageSizingModelConfig": "components.sizing_config",
    "StorageSystemGroup": "components.system_group",
    "load_plant": "plant.loading",
    "load_result": "output.result",
    "run": "study.run",
    "simulate_storage": "core.api",
    "size": "study.size",
    "size_storage": "core.api",
    "sweep": "sweeps.api",
}
__all__ = list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'h2store' has no attribute {name!r}")
    return getattr(import_module(f"h2store.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
