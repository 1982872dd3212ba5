"""Looking at folders in tests."""

from pathlib import Path


def snapshot(folder):
    """The bytes of every file, by its path in `folder`. Locks hold nothing, and are left out."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in Path(folder).rglob("*")
        if path.is_file() and path.parts[-2:] != (".bmsy", "lock")
    }


def stamps(folder):
    """What tells each result file from a new one with the same bytes."""
    found = {name: Path(folder, name).stat() for name in snapshot(folder) if ".bmsy" not in name}
    return {name: (status.st_ino, status.st_mtime_ns) for name, status in found.items()}
