"""Keep a coloring from taking the slopes that are zero at its start, as of a full tank, for zero everywhere."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from h2store.arrays import Floats
from h2store.components.internals import is_being_colored
from h2store.errors import InputError


def add_dense_product(seeds: Mapping[str, Floats], products: Mapping[str, Floats]) -> None:
    """Add to ``products`` the product of ``seeds`` and a Jacobian that has no zeros."""

    def weights(name: str, size: int) -> Floats:
        # Uneven, so that no difference cancels them, and small, so that a linear solver still converges.
        return np.random.default_rng(list(name.encode())).uniform(0.01, 0.02, size) / size

    total = sum(weights(name, len(seed)) @ seed for name, seed in seeds.items())
    for name, product in products.items():
        product += total * weights(name, len(product))


def refuse_coloring_by_differences(component: Any) -> None:
    if component.under_approx and is_being_colored(component):
        raise InputError(
            "a coloring of approximated derivatives takes the slopes that are zero at its start, as of a full "
            "storage, for zero everywhere; leave out declare_coloring, or approx_totals"
        )
