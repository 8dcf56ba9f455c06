"""The errors that a user can cause, each with its exit status at the command line."""

from collections.abc import Iterable
from difflib import get_close_matches


class H2StoreError(Exception):
    """An error whose message is all that the user needs: the command line shows no traceback for it."""

    exit_status = 1


class InputError(H2StoreError, ValueError):
    """A plant, a data file or an argument is wrong. It is a ``ValueError``, and the command line exits with status 2.

    Attributes
    ----------
    faults : tuple of str
        Every fault that was found, each with its place, the value and the remedy. The message has one on each line.
    """

    exit_status = 2

    @property
    def faults(self) -> tuple[str, ...]:
        return self.args

    def __str__(self) -> str:
        return "\n".join(self.args)


class InfeasibleError(H2StoreError):
    """The inputs are valid, but no schedule keeps the plant's rules, or the cost has no lower bound.

    The message says what cannot be met, as far as that can be found. The command line exits with status 3.
    """

    exit_status = 3


class SolverError(H2StoreError):
    """There is no answer to report: the solver gave none, or its answer failed the independent verification.

    The message has the solver's status, or the rules that were broken. The command line exits with status 4.
    """

    exit_status = 4


def did_you_mean(word: object, choices: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest choice, or else the list of them."""
    known = {choice.casefold(): choice for choice in choices}
    if nearest := get_close_matches(str(word).casefold(), known, n=1):
        return f"did you mean {known[nearest[0]]!r}?"
    return f"choose from {', '.join(known.values())}" if known else "there is none to choose from"
