"""The errors that a user can cause, each with its exit status at the command line."""

from collections.abc import Iterable
from difflib import get_close_matches


class H2StoreError(Exception):
    """An error whose message is all that the user needs: the command line shows no traceback for it."""

    exit_status = 1


class InputError(H2StoreError, ValueError):
    """Bad input. Each of ``faults`` names the place, the value and the remedy."""

    exit_status = 2

    @property
    def faults(self) -> tuple[str, ...]:
        return self.args

    def __str__(self) -> str:
        return "\n".join(self.args)


class InfeasibleError(H2StoreError):
    """The plant cannot meet its own rules, or its cost has no lower bound."""

    exit_status = 3


class SolverError(H2StoreError):
    """The solver stopped without an answer that can be reported."""

    exit_status = 4


def did_you_mean(word: object, choices: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest choice, or else the list of them."""
    known = {choice.casefold(): choice for choice in choices}
    if nearest := get_close_matches(str(word).casefold(), known, n=1):
        return f"did you mean {known[nearest[0]]!r}?"
    return f"choose from {', '.join(known.values())}" if known else "there is none to choose from"
