"""The options ``config``, ``n_timesteps`` and ``dt``, which components and Groups declare and read alike."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any, TypeVar

from openmdao.api import OptionsDictionary

from h2store.arrays import Floats
from h2store.components.config import Config
from h2store.errors import InputError
from h2store.storage.checks import checked_hours

SomeConfig = TypeVar("SomeConfig", bound=Config)


def declare_time(options: OptionsDictionary) -> None:
    options.declare("n_timesteps", default=8760, desc="The number of steps")
    options.declare("dt", default=3600.0, desc="The length of a step in seconds: one value, or one per step")


def declare_config(options: OptionsDictionary, kind: type[Config], name: str = "config") -> None:
    options.declare(name, default=None, recordable=False, desc=f"A {kind.__name__}, or a dict of its fields")


def step_hours(options: Mapping[str, Any]) -> Floats:
    """The length of each step in hours."""
    steps = options["n_timesteps"]
    if isinstance(steps, bool) or not isinstance(steps, Integral) or int(steps) < 1:
        raise InputError(f"n_timesteps is {steps!r}; give a whole number of 1 or more")
    return checked_hours(options["dt"], int(steps))


def read_config(options: OptionsDictionary, kind: type[SomeConfig], name: str = "config") -> SomeConfig:
    config = options[name]
    if isinstance(config, Mapping):
        return kind.from_dict(config)
    if not isinstance(config, kind):
        raise InputError(f"{name} is {config!r}; give an h2store.{kind.__name__}, or a dict of its fields")
    return config
