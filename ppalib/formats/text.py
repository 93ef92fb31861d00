"""Bytes to text, within the size limit."""

import codecs
from pathlib import Path

from ppalib.errors import InputError

MOST_BYTES = 200_000_000
MOST_ROWS = 3_000_000
MOST_YEARS = 50


def read_bytes(path: str | Path) -> bytes:
    """The file's content, unless it is too large."""
    try:
        with open(path, "rb") as file:
            data = b"" if (large := Path(path).stat().st_size > MOST_BYTES) else file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if large or len(data) > MOST_BYTES:
        raise InputError(f"{path} is larger than the limit of {MOST_BYTES // 10**6} MB; split it by year")
    return data


def _marked_encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = data[:200:2].count(0), data[1:200:2].count(0)  # UTF-16 without its mark is mostly ASCII
    return "utf-8" if 4 * max(even, odd) <= len(data[:200]) else "utf-16-be" if even > odd else "utf-16-le"


def decode(data: bytes, path: str | Path, encoding: str | None = None, legacy: bool = False) -> str:
    """Decode UTF-8, UTF-16 or UTF-32 and, if `legacy`, fall back on Windows-1252. Lines end in a newline."""
    chosen = encoding or _marked_encoding(data)
    try:
        text = data.decode(chosen)
    except LookupError:
        raise InputError(f"encoding must be a name such as utf-8 or cp1252, not {encoding!r}") from None
    except UnicodeError as error:
        if not (legacy and encoding is None and chosen == "utf-8"):
            line = data[: getattr(error, "start", 0)].count(b"\n") + 1
            raise InputError(
                f"{path}, line {line}: this is not {encoding or 'UTF-8 or UTF-16'} text; "
                f"save it as {'CSV UTF-8' if legacy else 'UTF-8'}"
            ) from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
