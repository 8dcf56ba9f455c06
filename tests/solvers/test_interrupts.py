import signal

import highspy
import pytest
from design_plants import hydrogen_plant

import h2store
from h2store.solvers import highs
from h2store.solvers.interrupts import interruptible


def test_ctrl_c_ends_a_solve_at_its_next_iteration(monkeypatch):
    solvers = []

    def pressing_ctrl_c(solver):
        solvers.append(solver)
        solver.cbSimplexInterrupt.subscribe(lambda event: signal.raise_signal(signal.SIGINT))
        return interruptible(solver)

    monkeypatch.setattr(highs, "interruptible", pressing_ctrl_c)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            h2store.run(hydrogen_plant(300))
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, previous)
    assert solvers[0].getModelStatus() == highspy.HighsModelStatus.kInterrupt
