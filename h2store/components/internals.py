"""What a component must know of its problem, and OpenMDAO has no public way to tell. All else keeps to its API.

The one exception is ``copying.py``, as a copy consists of private attributes.
"""

from typing import Any


def root_model(component: Any) -> Any:
    """The model of the problem that the component was set up in."""
    return component._problem_meta["model_ref"]()


def is_seeking_sparsity(component: Any) -> bool:
    """Whether a driver is finding its coloring. OpenMDAO then makes partials random, but no matrix-free product."""
    return component._problem_meta["coloring_randgen"] is not None


def is_being_colored(component: Any) -> bool:
    """Whether the component, or a Group round it, is finding the coloring of its approximated derivatives."""
    systems = root_model(component).system_iter(include_self=True)
    return any(system._during_coloring and component in system.system_iter(include_self=True) for system in systems)


def is_in_case_driver(component: Any) -> bool:
    """Whether a driver that goes through a list of cases is running the component."""
    return any(name.startswith(("DOEDriver", "AnalysisDriver")) for name, _ in component._recording_iter.stack)
