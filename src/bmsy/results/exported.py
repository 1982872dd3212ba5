"""The folder of an export. Its files are copies, so bmsy's own are replaced and not archived."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from bmsy.errors import InputError
from bmsy.files import check_folder
from bmsy.results import journal, names
from bmsy.results.contents import EDITED, NOT_OURS, in_the_way
from bmsy.results.lock import locked
from bmsy.results.record import Record, digest, holds, read_record


@dataclass(frozen=True)
class Written:
    """Names of files. `word` is the new report's.

    The `removed` files showed earlier results. So do those `left`, but the user has edited them.
    """

    files: tuple[str, ...]
    word: str
    removed: tuple[str, ...]
    left: tuple[str, ...]


def check_export_folder(folder: Path) -> None:
    check_folder(folder)
    if any((folder / name).exists() for name in (names.FIT, names.ENSEMBLE)):
        raise InputError(
            f"{folder} holds results, and some exported files have the same names as those. "
            f"Export to a folder of its own, such as {folder / 'export'}."
        )


def write_export(folder: Path, files: Mapping[str, bytes], word: bytes, key: str) -> Written:
    """Change the folder in one step. `key` stands for the results that the files show.

    The Word report is made to be edited, so the new one takes another name if it has to. Any other
    file in the way is an error: a script that reads it by name would get the old numbers.
    """
    with locked(folder):
        with journal.naming(folder):
            record = read_record(folder, names.EXPORT_RECORD) or Record()
            there = {n: d for n, d in record.files.items() if os.path.lexists(folder / n)}
            own = {name for name, expected in there.items() if holds(folder / name, expected)}
            report = next(
                name
                for name in map(names.word_report, count(1))
                if name in own or not os.path.lexists(folder / name)
            )
            wanted = {**files, report: word}
            new = {n: c for n, c in wanted.items() if not holds(folder / n, digest(c))}
        if taken := [name for name in new if name not in own and os.path.lexists(folder / name)]:
            reasons = {folder / name: EDITED if name in there else NOT_OURS for name in taken}
            raise InputError(in_the_way(reasons))
        # Figures of these very results in another format are still true, and stay.
        stale = [name for name in there if name not in wanted and record.memo.get(name) != key]
        removed = [name for name in stale if name in own]
        digests = {n: d for n, d in there.items() if n not in removed}
        digests |= {name: digest(content) for name, content in wanted.items()}
        keys = {name: key if name in wanted else record.memo.get(name) for name in digests}
        new[names.EXPORT_RECORD] = Record(digests, keys).to_bytes()
        leaving = [name for name in (*removed, *new) if os.path.lexists(folder / name)]
        journal.apply(folder, dict.fromkeys(leaving), new)
    left = tuple(name for name in stale if name not in own)
    return Written(tuple(wanted), report, tuple(removed), left)
