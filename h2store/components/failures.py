"""The errors of one evaluation. Each is also an ``AnalysisError``, from which a line search or a driver steps back."""

from collections.abc import Iterator
from contextlib import contextmanager

from openmdao.api import AnalysisError

from h2store.errors import InfeasibleError, InputError, SolverError


class AnalysisInputError(InputError, AnalysisError):
    """An input has a value that the component cannot work with."""


class AnalysisInfeasibleError(InfeasibleError, AnalysisError):
    """The dispatch has no optimum at these inputs."""


class AnalysisSolverError(SolverError, AnalysisError):
    """The solver gave no answer at these inputs."""


@contextmanager
def as_analysis_errors() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise AnalysisInputError(*error.args) from None
    except InfeasibleError as error:
        raise AnalysisInfeasibleError(str(error)) from None
    except SolverError as error:
        raise AnalysisSolverError(str(error)) from error
