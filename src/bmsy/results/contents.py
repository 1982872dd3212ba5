"""`Contents`: a results folder in memory. Work changes this, and `store` then makes it so."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bmsy.errors import InputError
from bmsy.results import names


@dataclass
class Contents:
    """It holds bytes and no open file, so a worker on another machine can change it.

    `files` are those that bmsy wrote and nobody has changed. `obstacles` say, for any other name
    that is taken, why it cannot be written. `theirs` has the bytes of those that may be results
    all the same. `memo` says how the files were made, so that the work is not done twice.
    """

    path: Path
    files: dict[str, bytes] = field(default_factory=dict)
    obstacles: dict[str, str] = field(default_factory=dict)
    theirs: dict[str, bytes] = field(default_factory=dict)
    memo: dict[str, Any] = field(default_factory=dict)
    folders: dict[str, "Contents"] = field(default_factory=dict)
    # Why nothing can be written here, if that is so.
    barrier: str = ""

    def claim(self, wanted: Iterable[str]) -> None:
        """Stop now, before any long work, if one of these files could not be written."""
        if self.barrier:
            raise InputError(self.barrier)
        if taken := [name for name in wanted if name in self.obstacles]:
            raise InputError(in_the_way({self.path / n: self.obstacles[n] for n in taken}))

    def put(self, name: str, content: str | bytes) -> None:
        self.claim([name])
        self.files[name] = content.encode() if isinstance(content, str) else content

    def refresh(self, name: str, content: str) -> None:
        """Bring a file up to date, unless it is gone or has become the user's."""
        if name in self.files:
            self.files[name] = content.encode()

    def retire(self, old: Iterable[str]) -> None:
        for name in old:
            self.files.pop(name, None)

    def retire_all(self) -> None:
        """Every result, but no page that the user asked for under a name of their own."""
        self.retire(names.ALL)
        self.memo.clear()

    def read(self, name: str) -> bytes | None:
        return self.files.get(name, self.theirs.get(name))

    def folder(self, name: str) -> "Contents":
        """A sub-folder that was opened with this one. Some file systems ignore case."""
        found = (each for key, each in self.folders.items() if key.casefold() == name.casefold())
        return next(found, Contents(self.path / name, barrier=f"{self.path / name} is not open."))

    def scenarios(self) -> dict[str, str]:
        """The sub-folder of each scenario that was fitted with the present base case."""
        try:
            listed = json.loads(self.read(names.SCENARIOS) or b"")["folders"]
            return {name: folder for name, folder in listed.items() if names.is_plain(folder)}
        except (ValueError, KeyError, TypeError, AttributeError):
            return {}

    def copy(self) -> "Contents":
        folders = {name: each.copy() for name, each in self.folders.items()}
        return replace(self, files=dict(self.files), memo=dict(self.memo), folders=folders)


NOT_OURS = "was not written by bmsy"
EDITED = "was changed after bmsy wrote it"


def in_the_way(reasons: dict[Path, str]) -> str:
    them = "it" if len(reasons) == 1 else "them"
    return (
        f"{'; '.join(f'{path} {reason}' for path, reason in reasons.items())}. bmsy does not "
        f"replace your files, and has changed nothing. Rename or move {them}, or write the results "
        "to another folder."
    )
