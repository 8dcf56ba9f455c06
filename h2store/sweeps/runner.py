"""What a worker does: solve cases, one after another, on a solver that stays warm."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from h2store.errors import InfeasibleError, InputError, SolverError
from h2store.plant.parts import Plant
from h2store.plantfile.origin import PlantOrigin
from h2store.results.summary import summarize
from h2store.sizing.solving import PlantSolver
from h2store.sweeps.cases import Cases
from h2store.sweeps.rows import CRASHED, FAILED, INFEASIBLE, INVALID, Row, solved_row
from h2store.verification.verify import verify

# Cheap cases are handed back in batches, so that passing and storing them costs little beside solving them.
_SECONDS_PER_BATCH = 0.25
_BYTES_KEPT = 2**22


def as_overrides(values: Mapping[str, Any]) -> dict[str, Any]:
    """Shorter keys first, so that a whole series or part does not undo a key that varies inside it."""
    return {key: values[key] for key in sorted(values, key=lambda key: key.count("."))}


class Runner:
    """It holds the data of every case, so a pickled copy works on any machine."""

    def __init__(self, origin: PlantOrigin, cases: Cases) -> None:
        self._origin, self._cases = origin, cases
        self._solver = PlantSolver()
        # Once it has freed a block this large, glibc keeps that much. Else each case gets its arrays from the system.
        np.empty(_BYTES_KEPT, dtype=np.uint8)

    def __reduce__(self) -> tuple[Any, ...]:
        return Runner, (self._origin, self._cases)

    def run(self, batch: Sequence[int]) -> list[Row]:
        """The rows of as many of the batch's first cases as there is time for, and at least one."""
        rows, deadline = [], time.monotonic() + _SECONDS_PER_BATCH
        for case in batch:
            rows.append(self._row(case))
            if time.monotonic() > deadline:
                break
        return rows

    def _row(self, case: int) -> Row:
        try:
            return solved_row(case, self._summary(self._origin.resolve(as_overrides(self._cases.values(case)))))
        except InputError as error:
            status, message = INVALID, "; ".join(error.faults)
        except InfeasibleError as error:
            status, message = INFEASIBLE, str(error)
        except SolverError as error:
            status, message = FAILED, str(error)
        except MemoryError:
            status, message = CRASHED, "out of memory; run the sweep again with fewer jobs"
        except Exception as error:  # one case's surprise must not cost the others their run
            status, message = FAILED, f"{type(error).__name__}: {error}"
        if status in (FAILED, CRASHED):
            self._solver = PlantSolver()
        return Row(case, status, " ".join(line.strip() for line in message.splitlines()))

    def _summary(self, plant: Plant) -> dict[str, Any]:
        try:
            books = verify(solution := self._solver.solve(plant))
        except SolverError:
            # What came before may be to blame, and a row must not depend on that.
            self._solver = PlantSolver()
            books = verify(solution := self._solver.solve(plant))
        return summarize(solution, books)
