"""Writing files safely, and where to cache."""

import hashlib
import os
import re
import secrets
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_cache_path

from bmsy.errors import InputError

# Nothing at all, a device on Windows, or the look of a name that `safe_names` made.
_RISKY = re.compile(r"|(con|prn|aux|nul|(com|lpt)[\d¹²³]) *(\..*)?|.*-[0-9a-f]{10}", re.IGNORECASE)
# Unless it is set to allow long paths, Windows refuses a folder whose path is as long as this.
_LONG_PATH = 248 if os.name == "nt" else None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which replaces `path` in one step once it is whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(8)}.part{path.suffix}")
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """As `replacing`, for a file that the user asked for."""
    try:
        with replacing(Path(path).expanduser()) as draft:
            yield draft
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Choose another place, "
            f"or close the program that has it open.{long_path_advice(error)}"
        ) from None


def long_path_advice(error: OSError) -> str:
    """Windows reports a path that is too long as one that it cannot find."""
    paths = [each for each in (error.filename, error.filename2) if isinstance(each, str | Path)]
    length = max((len(str(Path(each).absolute())) for each in paths), default=0)
    if _LONG_PATH is None or length < _LONG_PATH:
        return ""
    return (
        f" The full path has {length} characters, which may be too many for Windows. Use a folder "
        "nearer the top of the drive, or shorter names for stocks and scenarios."
    )


def check_folder(folder: Path) -> None:
    """Fail before the work is done, if its results would have nowhere to go."""
    nearest = next(
        path for path in (folder.absolute(), *folder.absolute().parents) if os.path.lexists(path)
    )
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        fault = "cannot be written to" if nearest.is_dir() else "is not a folder"
        raise InputError(f"Cannot write to {folder}: {nearest} {fault}. Choose another folder.")


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with writing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def safe_names(names: Iterable[str], reserved: Iterable[str] = ()) -> dict[str, str]:
    """A folder name for each name: inside its parent, and its own, on any file system.

    A name that is already safe is kept. Any other gets a hash of itself, whatever the order.
    """
    plain = {name: _plain(name) for name in names}
    unchanged = [name for name, text in plain.items() if text == name]
    uses = Counter(map(_folded, [*unchanged, *reserved]))
    for name, text in plain.items():
        if text != name or _RISKY.fullmatch(text) or uses[_folded(text)] > 1:
            digest = hashlib.sha256(ascii(name).encode()).hexdigest()
            plain[name] = f"{text.replace('.', '_') or 'unnamed'}-{digest[:10]}"
    return plain


def _plain(name: str) -> str:
    return re.sub(r"[^\w .()+,-]+", "_", name).encode()[:100].decode(errors="ignore").strip(" .")


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def cache_folder() -> Path:
    return user_cache_path("bmsy")
