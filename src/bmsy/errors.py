"""The error and the warning that users are meant to catch."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Data, settings or a saved file cannot be used. The message gives the cause and the remedy.

    Examples:
        >>> try:
        ...     bmsy.read_stock("missing.csv")
        ... except bmsy.InputError as error:
        ...     reason = str(error)
    """


class ConvergenceWarning(UserWarning):
    """The draws fail the convergence rule, so do not use the estimates for advice.

    Examples:
        To stop a script when this happens:

        >>> import warnings
        >>> warnings.simplefilter("error", bmsy.ConvergenceWarning)
    """


def unknown(kind: str, name: object, valid: Iterable[str]) -> str:
    """The message for a wrong name: it offers the nearest right one, and lists them all."""
    choices = {choice.lower(): choice for choice in valid}
    nearest = get_close_matches(str(name).lower(), choices, n=1)
    hint = f" Did you mean '{choices[nearest[0]]}'?" if nearest else ""
    return f"Unknown {kind} '{name}'.{hint} Choose from: {', '.join(choices.values())}."
