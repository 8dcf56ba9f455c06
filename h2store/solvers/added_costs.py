"""The costs that `customize` adds to the objective, each under the name of its Pyomo Expression."""

from collections.abc import Iterator
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import DivisionExpression, NegationExpression, ProductExpression, SumExpression

UNNAMED = "customize"


def added_terms(objective: Any, own: Any, original: Any) -> list[tuple[str, Any, Any]] | None:
    """The terms added to the plant's ``own`` expression, each with its name and block; None if that was replaced.

    ``original`` is the Objective that held it.
    """
    terms, own_terms = list(_terms(objective.expr)), {id(term) for term in _terms(own) if _is_pyomo(term)}
    kept = sorted(id(term) for term in terms if id(term) in own_terms) == sorted(own_terms)
    if objective.sense != pyo.minimize or not kept or not (own_terms or objective is original):
        return None
    return [added for term in terms if id(term) not in own_terms for added in _by_name(term, 1.0)]


def _by_name(term: Any, factor: float) -> Iterator[tuple[str, Any, Any]]:
    """Multiply out the sums, signs and constant factors that stand round the named Expressions in a term."""
    if _is_named(term):
        yield _name(term), term.parent_block(), factor * term
    elif not _holds_named(term):
        yield UNNAMED, None, factor * term
    elif isinstance(term, SumExpression | NegationExpression):
        for inner in term.args:
            yield from _by_name(inner, -factor if isinstance(term, NegationExpression) else factor)
    elif isinstance(term, DivisionExpression) and pyo.is_fixed(term.args[1]):
        yield from _by_name(term.args[0], factor / pyo.value(term.args[1]))
    elif isinstance(term, ProductExpression):  # it is linear, so one side is a constant
        constant, inner = sorted(term.args, key=lambda side: (not pyo.is_fixed(side), _holds_named(side)))
        yield from _by_name(inner, factor * pyo.value(constant))
    else:
        yield UNNAMED, None, factor * term


def _is_pyomo(term: Any) -> bool:
    return hasattr(term, "is_expression_type")


def _terms(expression: Any) -> Iterator[Any]:
    if isinstance(expression, SumExpression) or getattr(expression, "ctype", None) is pyo.Objective:
        for term in expression.args:
            yield from _terms(term)
    else:
        yield expression


def _is_named(term: Any) -> bool:
    return getattr(term, "ctype", None) is pyo.Expression and term.parent_block() is not None


def _holds_named(term: Any) -> bool:
    return _is_named(term) or (_is_pyomo(term) and term.is_expression_type() and any(map(_holds_named, term.args)))


def _name(expression: Any) -> str:
    """``water`` for ``model.water``, whatever its index, and ``tank.wear`` for ``model.part["tank"].wear``."""
    name, block = expression.parent_component().local_name, expression.parent_block()
    return f"{block.index()}.{name}" if block.parent_component().local_name in ("part", "bus") else name
