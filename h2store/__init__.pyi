from .api.result import Result as Result
from .api.result import load_result as load_result
from .api.run import run as run
from .api.size import size as size
from .components.auto_sizing import StorageAutoSizingModel as StorageAutoSizingModel
from .components.compressor import CompressorConfig as CompressorConfig
from .components.compressor import CompressorModel as CompressorModel
from .components.cost import StorageCostConfig as StorageCostConfig
from .components.cost import StorageCostModel as StorageCostModel
from .components.dispatch import StorageDispatchModel as StorageDispatchModel
from .components.dispatch_config import StorageDispatchConfig as StorageDispatchConfig
from .components.h2integrate import H2IntegrateStorage as H2IntegrateStorage
from .components.performance import StoragePerformanceModel as StoragePerformanceModel
from .components.plant_group import PlantGroup as PlantGroup
from .components.sizing_config import StorageSizingModelConfig as StorageSizingModelConfig
from .components.system_group import StorageSystemGroup as StorageSystemGroup
from .errors import InfeasibleError as InfeasibleError
from .errors import InputError as InputError
from .errors import SolverError as SolverError
from .plant.parts import Plant as Plant
from .plantfile.loading import load_plant as load_plant
from .storage.api import simulate_storage as simulate_storage
from .storage.api import size_storage as size_storage
from .sweeps.api import sweep as sweep

__all__: list[str]
__version__: str
