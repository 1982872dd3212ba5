"""Files to bytes and text, whatever system saved them."""

import codecs
import re
from pathlib import Path

from bmsy.errors import InputError
from bmsy.reading.limits import MAX_BYTES, check_bytes

# UTF-32 comes first because its mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = set("áàâãäåæçéèêëíìîïñóòôõöøœúùûüßÁÂÃÄÅÆÇÉÈÊÍÎÑÓÔÕÖØÚÜ°ºª±²³µ€£§©®·×–—‘’“”«»…\xa0")  # noqa: RUF001
_STRAY = re.compile("[\udc80-\udcff]")
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "big5"]


def read_text(path: str | Path) -> str:
    """The text of a file in any ordinary encoding, with every line ending in a line feed."""
    return decode(read_bytes(path), str(path))[0]


def read_bytes(path: str | Path) -> bytes:
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        check_bytes(str(path), path.stat().st_size)
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)  # A pipe reports no size.
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check its name and folder.") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read ({error.strerror}). Check its name and permissions, "
            "and close any program that has it open."
        ) from None
    check_bytes(str(path), len(data))
    return data


def decode(data: bytes, name: str) -> tuple[str, str | None]:
    """The text, and the code page if it had to be guessed."""
    guess = None
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:400].count(0) > len(data[:400]) / 4:
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.decode(encoding or "utf-8", "replace" if encoding else "surrogateescape")
        stray = len(_STRAY.findall(text))
        if stray > (len(text) - len(text.encode("ascii", "ignore"))) / 2:
            guess = _code_page(data)
            text = data.removeprefix(codecs.BOM_UTF8).decode(guess, errors="replace")
        else:  # A few bytes pasted from Windows do not make the file another encoding.
            text = _STRAY.sub(lambda m: bytes([ord(m[0]) & 0xFF]).decode("cp1252", "replace"), text)
    text = text.rstrip("\x1a\0")  # DOS marks the end of a file.
    if "\0" in text:
        raise InputError(f"{name} is not a text file. Save it as CSV, xlsx, xls or ods.")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n"), guess


def _code_page(data: bytes) -> str:
    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:200])[:20_000]
    # Detectors are unreliable on a few accented letters, so try the usual pages first.
    for encoding in ("cp1252", "mac_roman", "cp850"):
        text = sample.decode(encoding, errors="replace")
        marks = "".join(" " if c.isascii() else "x" if c in _WESTERN else "?" for c in text)
        in_word = any(
            a.isalpha() and b in "–—‘“…²³±" and c.islower()  # noqa: RUF001
            for a, b, c in zip(text, text[1:], text[2:], strict=False)
        )
        if "?" not in marks and "xxxx" not in marks and not in_word:
            return encoding
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=["cp1252", *_CODE_PAGES]).best()
    encoding = best.encoding if best else "cp1252"
    # Chinese read as Korean is a mixture of the two scripts, which Korean tables are not.
    mixed = encoding == "cp949" and re.search("[\u4e00-\u9fff]", str(best))
    return "gb18030" if mixed else encoding
