"""A quicker start for the processes that are h2store's own: the command, and a sweep's workers."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

# Pyomo imports these as soon as anything imports SciPy. They take longer to load than Pyomo, and no solve uses them.
_UNUSED = ("scipy.stats", "scipy.integrate", "scipy.spatial")


class _Deferred(ModuleType):
    """Stands in for a module, and gives way to it when something is first taken from it."""

    def __getattr__(self, name: str) -> Any:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(import_module(self.__name__), name)


def defer_unused_imports() -> None:
    """It changes ``sys.modules``, so it is not for a user's process. ``LazyLoader`` would load at ``import``."""
    for name in _UNUSED:
        sys.modules.setdefault(name, _Deferred(name))
