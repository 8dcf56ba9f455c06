"""Copies and pickles of components and Groups."""

from typing import Any

import openmdao.api as om
from openmdao.core.system import System

# OpenMDAO's record of what a user declares before setup: design variables, subsystems, promotions, differences.
_DECLARED = (
    "_static_",
    "name",
    "options",
    "recording_options",
    "_var_promotes",
    "_owns_approx_jac",
    "_output_solver_options",
)
_SOLVERS = ("_nonlinear_solver", "_linear_solver")
_INNER_SOLVERS = ("linear_solver", "linesearch", "precon")


class Copyable:
    """A component or Group whose copy has its options and declarations, and is ready for ``setup``.

    OpenMDAO's own copy loses the options that are not recorded, and after setup stays tied to the first problem.
    """

    # The attributes that ``setup`` makes anew and that cannot be copied, such as a warm solver.
    _NOT_COPIED: tuple[str, ...] = ()

    def __getstate__(self) -> dict[str, Any]:
        state = {name: value for name, value in vars(self).items() if name not in self._NOT_COPIED}
        if state["_problem_meta"] is not None:  # it has been set up
            blank = vars(om.Group() if isinstance(self, om.Group) else om.ExplicitComponent())
            solvers = {name: _detached(state[name]) for name in _SOLVERS}
            state = {name: value for name, value in state.items() if not isinstance(value, System)}
            state |= {name: value for name, value in blank.items() if not name.startswith(_DECLARED)} | solvers
        return state | {"options": vars(state["options"])}

    def __setstate__(self, state: dict[str, Any]) -> None:
        options = om.OptionsDictionary()
        vars(options).update(state["options"])
        vars(self).update(state, options=options)


def _detached(solver: Any) -> Any:
    """A solver with the same settings that belongs to no system yet."""
    if solver is None:
        return None
    fresh = type(solver)()
    fresh.options = solver.options
    for name in _INNER_SOLVERS:
        if getattr(solver, name, None) or getattr(fresh, name, None):
            setattr(fresh, name, _detached(getattr(solver, name)))
    return fresh
