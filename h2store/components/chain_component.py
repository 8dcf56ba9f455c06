"""A component whose outputs and matrix-free derivatives all come from one ``Chain``."""

import math
from typing import Any

import numpy as np
import openmdao.api as om
from numpy.typing import ArrayLike

from h2store.arrays import Floats
from h2store.components.chain import Chain, Values
from h2store.components.coloring import add_dense_product, refuse_coloring_by_differences
from h2store.components.copying import Copyable
from h2store.components.failures import as_analysis_errors
from h2store.components.internals import is_seeking_sparsity
from h2store.storage.checks import check_values

# Solvers, drivers and hand-made differences leave a zero slightly negative. It counts as negative once it is below
# both this share of the largest value and OpenMDAO's default finite-difference step.
_NOISE_SHARE = 1e-4
_NOISE = 1e-6


class ChainComponent(Copyable, om.ExplicitComponent):
    """A base class. Subclasses call this ``setup`` and add their ports, and define every output in ``evaluate``."""

    _NOT_COPIED: tuple[str, ...] = ("_last",)

    def setup(self) -> None:
        self._is_number: dict[str, bool] = {}
        self._is_signed: dict[str, bool] = {}
        self._last: tuple[Floats, Chain] | None = None

    def evaluate(self, chain: Chain) -> None:
        """Define each output in ``chain``, which holds the inputs under their names."""
        raise NotImplementedError

    def add_checked_input(
        self, name: str, units: str, desc: str, *, steps: int | None = None, val: ArrayLike = 0.0, signed: bool = False
    ) -> None:
        """A number, or a series of ``steps``, that must be finite and, unless ``signed``, not negative."""
        self.add_input(name, val=np.full(steps or 1, val, dtype=float), units=units, desc=desc)
        self._is_number[name], self._is_signed[name] = steps is None, signed

    def add_result(self, name: str, units: str, desc: str, *, steps: int | None = None) -> None:
        """An output: a number, or a series of ``steps``."""
        self.add_output(name, val=0.0, shape=steps or 1, units=units, desc=desc)
        self._is_number[name] = steps is None

    def compute(self, inputs: Any, outputs: Any, discrete_inputs: Any = None, discrete_outputs: Any = None) -> None:
        refuse_coloring_by_differences(self)
        with as_analysis_errors(self):
            chain = self._evaluate(inputs)
        for name in outputs:
            outputs[name] = chain[name]
        if self.under_complex_step:
            changes = chain.tangent(self._nonzero({name: inputs[name].imag for name in inputs}))
            for name in changes.keys() & set(outputs):
                outputs[name] += 1j * changes[name]

    def compute_jacvec_product(
        self, inputs: Any, d_inputs: Any, d_outputs: Any, mode: str, discrete_inputs: Any = None
    ) -> None:
        given, wanted = (d_inputs, d_outputs) if mode == "fwd" else (d_outputs, d_inputs)
        seeds = {name: given[name] for name in self._is_number if name in given}
        if is_seeking_sparsity(self):
            add_dense_product(seeds, {name: wanted[name] for name in self._is_number if name in wanted})
            return
        # Finite differences leave the last evaluation at another point than the one to linearise at.
        current = self._last is not None and np.array_equal(self._last[0], inputs.asarray().real)
        chain = self._last[1] if self._last and current else self._evaluate(inputs)
        product = chain.tangent if mode == "fwd" else chain.adjoint
        # Under a complex step, the seeds of a solver round this component are complex too.
        for unit, part in ((1, np.real), (1j, np.imag))[: 2 if self.under_complex_step else 1]:
            found = product(self._nonzero({name: part(seed) for name, seed in seeds.items()}))
            for name in found.keys() & self._is_number.keys():
                if name in wanted:
                    wanted[name] += unit * found[name]

    def _evaluate(self, inputs: Any) -> Chain:
        self._last = None
        values = {name: inputs[name].real for name in self._is_signed}
        for name, value in values.items():
            unbounded = self._is_signed[name] or self.under_approx
            check_values(name, value, lowest=-math.inf if unbounded else -max(_NOISE, _NOISE_SHARE * value.max()))
        chain = Chain({name: float(value[0]) if self._is_number[name] else value for name, value in values.items()})
        self.evaluate(chain)
        self._last = inputs.asarray().real.copy(), chain
        return chain

    def _nonzero(self, vectors: dict[str, Floats]) -> Values:
        return {
            name: float(vector[0]) if self._is_number[name] else vector
            for name, vector in vectors.items()
            if vector.any()
        }
