"""A component round one stage of a plant. Its ports are few and short, so its Jacobian is small and dense."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np
import openmdao.api as om

from h2store.arrays import Floats
from h2store.components.coloring import refuse_coloring_by_differences
from h2store.components.failures import as_analysis_errors
from h2store.errors import InputError
from h2store.sizing.stages import Stage, Values

_RESERVED = frozenset(".*?![]")


@attrs.frozen(eq=False)
class Port:
    """``key`` is the stage's name for it: ``wind.capacity`` is the port ``wind:capacity``."""

    key: str
    units: str | None
    desc: str
    default: Floats
    signed: bool = False

    @property
    def name(self) -> str:
        part, _, quantity = self.key.rpartition(".")
        if _RESERVED.intersection(part):
            raise InputError(f"the name {part!r} has one of . * ? ! [ ], which OpenMDAO allows in no port; rename it")
        return f"{part}:{quantity}" if part else quantity


class StageComponent(om.ExplicitComponent):
    """``stage`` makes a stage from the inputs' values. The last one is kept, for the derivatives at that point."""

    def __init__(self, stage: Callable[[Values], Stage], inputs: Sequence[Port], outputs: Sequence[Port]) -> None:
        super().__init__()
        self._make_stage, self._input_ports, self._output_ports = stage, inputs, outputs
        self._last: tuple[Floats, Stage] | None = None

    def setup(self) -> None:
        for port in self._input_ports:
            self.add_input(port.name, val=port.default, units=port.units, desc=port.desc)
        for port in self._output_ports:
            self.add_output(port.name, val=port.default, units=port.units, desc=port.desc)
        if self._input_ports:
            self.declare_partials("*", "*")

    def compute(self, inputs: Any, outputs: Any, discrete_inputs: Any = None, discrete_outputs: Any = None) -> None:
        refuse_coloring_by_differences(self)
        with as_analysis_errors(self):
            stage = self._stage(inputs)
        for port in self._output_ports:
            outputs[port.name] = stage.outputs[port.key]
        if inputs.asarray().imag.any():
            for (output, name), block in self._slopes(stage).items():
                outputs[output] += 1j * (block @ inputs[name].imag)

    def compute_partials(self, inputs: Any, partials: Any, discrete_inputs: Any = None) -> None:
        for pair, block in self._slopes(self._stage(inputs)).items():
            partials[pair] = block

    def _slopes(self, stage: Stage) -> dict[tuple[str, str], Floats]:
        blocks = {}
        for output in self._output_ports:
            rows = [stage.gradient({output.key: seed}) for seed in np.eye(len(output.default))]
            for port in self._input_ports:
                blocks[output.name, port.name] = np.array([row.get(port.key, 0 * port.default) for row in rows])
        return blocks

    def _stage(self, inputs: Any) -> Stage:
        point = inputs.asarray().real
        if self._last is None or not np.array_equal(self._last[0], point):
            self._last = point.copy(), self._make_stage({port.key: _value(inputs, port) for port in self._input_ports})
        return self._last[1]


def _value(inputs: Any, port: Port) -> Floats:
    value = inputs[port.name].real
    if not np.isfinite(value).all():
        raise InputError(f"{port.name} is {value}; it must be a finite number")
    return value.copy() if port.signed else np.maximum(value, 0.0)  # a driver may step just past zero
