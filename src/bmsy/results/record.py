"""The record of which files in a folder bmsy wrote."""

import hashlib
import json
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bmsy.errors import InputError
from bmsy.results import names, unrecorded
from bmsy.results.contents import EDITED, NOT_OURS, Contents

FORMAT_VERSION = 1


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def holds(path: Path, expected: str) -> bool:
    """Whether `path` is a plain file with this digest."""
    return path.is_file() and not path.is_symlink() and digest(path.read_bytes()) == expected


@dataclass(frozen=True)
class Record:
    """The digest of each file, and the memo of `Contents`.

    `unverified` files were known by their content alone, so an edit to them may have been missed.
    """

    files: dict[str, str] = field(default_factory=dict)
    memo: dict[str, Any] = field(default_factory=dict)
    unverified: frozenset[str] = frozenset()

    def to_bytes(self) -> bytes:
        unverified = sorted(self.unverified & set(self.files))
        document = vars(self) | {"format_version": FORMAT_VERSION, "unverified": unverified}
        return json.dumps(document, indent=1, sort_keys=True).encode()


def read_record(folder: Path, file: str = names.RECORD) -> Record | None:
    """A damaged record counts as none."""
    try:
        document = json.loads((folder / file).read_bytes())
        if document["format_version"] <= FORMAT_VERSION:
            files = {name: each for name, each in document["files"].items() if names.is_plain(name)}
            return Record(files, dict(document["memo"]), frozenset(document["unverified"]))
    except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError, AttributeError):
        return None
    raise InputError(f"A newer bmsy wrote {folder}. Upgrade this one, or use another folder.")


def inventory(folder: Path, others: Iterable[str] = ()) -> Contents:
    """What one folder holds under bmsy's usual names, its recorded names, and `others`."""
    record = read_record(folder)
    digests, memo = (record.files, record.memo) if record else ({}, {})
    taken = [
        n for n in dict.fromkeys((*names.ALL, *digests, *others)) if os.path.lexists(folder / n)
    ]
    found = {
        name: path.read_bytes()
        for name in taken
        if (path := folder / name).is_file() and not path.is_symlink()
    }
    if record is None:
        own = unrecorded.recognised(folder, found)
    else:
        own = [name for name, content in found.items() if digests.get(name) == digest(content)]
        # A page under a name of the user's choice may be older than the record.
        unlisted = (name for name in found if name not in (*names.ALL, *digests))
        own += [name for name in unlisted if unrecorded.is_page(found[name])]
    readable = (*names.LATER, names.SCENARIOS)
    return Contents(
        folder,
        files={name: found[name] for name in own},
        obstacles={n: EDITED if n in digests else NOT_OURS for n in taken if n not in own},
        theirs={n: content for n, content in found.items() if n not in own and n in readable},
        memo=memo,
    )
