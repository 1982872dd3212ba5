"""Results that commands save as JSON beside a fit."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from bmsy.errors import InputError
from bmsy.posterior.fit import Fit

Result = TypeVar("Result")


def read_sidecar(
    fit: Fit, path: Path, format_version: int, build: Callable[[dict[str, Any]], Result]
) -> Result | None:
    """What `build` makes of the document in `path`, if there is one for this very fit."""
    if not path.exists():
        return None
    try:
        document = json.loads(path.read_text(encoding="utf-8"))
        if document["fingerprint"] != fit._fingerprint:
            return None
        if document["format_version"] > format_version:
            raise ValueError("a newer bmsy wrote it")
        return build(document)
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"Cannot read {path} ({error}). Delete it, or run the command that wrote it again."
        ) from None
