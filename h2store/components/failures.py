"""The errors of one evaluation. Each is also an ``AnalysisError``, from which a line search or a driver steps back."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from openmdao.api import AnalysisError

from h2store.components.internals import is_in_case_driver
from h2store.errors import InfeasibleError, InputError, SolverError


class AnalysisInputError(InputError, AnalysisError):
    """An input has a value that the component cannot work with."""


class AnalysisInfeasibleError(InfeasibleError, AnalysisError):
    """The dispatch has no optimum at these inputs."""


class AnalysisSolverError(SolverError, AnalysisError):
    """The solver gave no answer at these inputs."""


@contextmanager
def as_analysis_errors(component: Any) -> Iterator[None]:
    try:
        yield
    except (InputError, InfeasibleError, SolverError) as error:
        # These drivers pass over an AnalysisError without a word, and record the outputs that the last case left.
        if is_in_case_driver(component):
            warnings.warn(f"{component.pathname}: {error}; a case that ends here keeps stale outputs", stacklevel=1)
        if isinstance(error, InputError):
            raise AnalysisInputError(*error.faults) from None
        kind = AnalysisInfeasibleError if isinstance(error, InfeasibleError) else AnalysisSolverError
        raise kind(str(error)) from error
