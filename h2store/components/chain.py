"""The chain rule over named values, forward and reverse, in time and memory that are linear in their size."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np

from h2store.arrays import Floats

Value = Floats | float
Values = dict[str, Any]


class Linearised(Protocol):
    """A result with derivatives. Both methods take keywords that default to zero, and return a field for each name."""

    @property
    def tangent(self) -> Callable[..., Any]: ...

    @property
    def adjoint(self) -> Callable[..., Any]: ...


class _Formula(NamedTuple):
    name: str
    partials: Callable[[], Mapping[str, Value]]


class _Block(NamedTuple):
    result: Linearised
    arguments: Mapping[str, str]
    fields: Mapping[str, str]


class Chain:
    """Values, each a number or a series, and how each follows from those before it."""

    def __init__(self, inputs: Mapping[str, Value]) -> None:
        self.values: Values = dict(inputs)
        self._links: list[_Formula | _Block] = []

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def define(self, name: str, value: Value, partials: Callable[[], Mapping[str, Value]] = dict) -> None:
        """Add a value. ``partials`` gives its derivatives by the name of each source, and is called only if need be.

        A series depends on a series step by step, or on a number; a number may depend on every step of a series.
        """
        self.values[name] = value
        self._links.append(_Formula(name, partials))

    def define_as(self, name: str, source: str) -> None:
        self.define(name, self[source], lambda: {source: 1.0})

    def define_scaled(self, name: str, source: str, factor: Value) -> None:
        self.define(name, self[source] * factor, lambda: {source: factor})

    def define_sum(self, name: str, source: str, weights: Floats) -> None:
        self.define(name, float(np.sum(weights * self[source])), lambda: {source: weights})

    def define_ratio(self, name: str, top: str, bottom: str, factor: Value = 1.0) -> None:
        """``factor`` x ``top`` / ``bottom``, or zero where the number ``bottom`` is not positive."""
        inverse = 1 / self[bottom] if self[bottom] > 0 else 0.0
        ratio = self[top] * (factor * inverse)
        self.define(name, ratio, lambda: {top: factor * inverse, bottom: -ratio * inverse})

    def include(self, result: Linearised, arguments: Mapping[str, str], fields: Mapping[str, str]) -> None:
        """Add a result's ``fields``. Both mappings lead from the result's own names to those in the chain."""
        self.values |= {name: getattr(result, field) for field, name in fields.items()}
        self._links.append(_Block(result, arguments, fields))

    def tangent(self, changes: Mapping[str, Value]) -> Values:
        """The changes that follow from those of the inputs. A name that is absent does not change."""
        found: Values = dict(changes)
        for link in self._links:
            if isinstance(link, _Formula):
                for source, partial in link.partials().items():
                    if source in found:
                        self._add(found, link.name, partial * found[source])
            elif given := _select(found, link.arguments):
                result = link.result.tangent(**given)
                found |= {name: getattr(result, field) for field, name in link.fields.items()}
        return found

    def adjoint(self, seeds: Mapping[str, Value]) -> Values:
        """The gradient of the sum of the values, each weighted by its seed. A name that is absent has none."""
        found: Values = dict(seeds)
        for link in reversed(self._links):
            if isinstance(link, _Block):
                if given := _select(found, link.fields):
                    result = link.result.adjoint(**given)
                    for argument, name in link.arguments.items():
                        self._add(found, name, getattr(result, argument))
            elif link.name in found:
                for source, partial in link.partials().items():
                    self._add(found, source, partial * found[link.name])
        return found

    def _add(self, found: Values, name: str, term: Value) -> None:
        shape = np.shape(self[name])
        found[name] = found.get(name, 0.0) + (np.broadcast_to(term, shape) if shape else float(np.sum(term)))


def _select(found: Values, names: Mapping[str, str]) -> Values:
    return {own: found[name] for own, name in names.items() if name in found}
