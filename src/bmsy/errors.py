"""The error and the warning that users are meant to catch."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Data, settings or a saved file cannot be used. The message gives cause and remedy."""


class ConvergenceWarning(UserWarning):
    """The draws fail the convergence rule, so the estimates are not fit for advice."""


def unknown(kind: str, name: object, valid: Iterable[str]) -> str:
    """The message for a wrong name: it offers the nearest right one, and lists them all."""
    choices = {choice.lower(): choice for choice in valid}
    nearest = get_close_matches(str(name).lower(), choices, n=1)
    hint = f" Did you mean '{choices[nearest[0]]}'?" if nearest else ""
    return f"Unknown {kind} '{name}'.{hint} Choose from: {', '.join(choices.values())}."
