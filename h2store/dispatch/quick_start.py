"""Loads Pyomo without the parts of SciPy that it imports only so that its users need not."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

# They take longer to load than Pyomo, and no solve uses them. SciPy still loads each when it is asked for.
_UNUSED = ("scipy.stats", "scipy.integrate", "scipy.spatial")
_DEPENDENCIES = "pyomo.common.dependencies"


class _StandIn(ModuleType):
    """Satisfies an ``import``, which ``LazyLoader`` does not do without loading. Anything more gets the real module."""

    def withdraw(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]

    def __getattr__(self, name: str) -> Any:
        self.withdraw()
        return getattr(import_module(self.__name__), name)


def load_pyomo() -> None:
    """Pyomo's imports happen once, as soon as it and SciPy are both loaded. The stand-ins stay only until then."""
    stand_ins = [_StandIn(name) for name in _UNUSED if name not in sys.modules]
    try:
        sys.modules.update({stand_in.__name__: stand_in for stand_in in stand_ins})
        import_module(_DEPENDENCIES)
        import_module("scipy")
    finally:
        for stand_in in stand_ins:
            stand_in.withdraw()
            # Pyomo promises this alias, but if SciPy came first it makes one only for what it has loaded itself.
            sys.modules.setdefault(f"{_DEPENDENCIES}.{stand_in.__name__}", stand_in)
