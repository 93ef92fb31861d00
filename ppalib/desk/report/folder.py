"""Put a report's files in a folder: all of them or none, and over nothing but an earlier report's."""

import contextlib
import hashlib
import os
import shutil
import uuid
from collections.abc import Mapping
from pathlib import Path

from ppalib.errors import InputError

TABLES = (
    "summary", "terms", "strike", "ranges", "cash-flows", "futures-inception", "futures-rolls", "term-sheet", "risk",
    "basis-risk", "mix", "assumptions", "quotes", "orders", "position", "booked", "bid", "stress", "credit",
    "contracts", "claims-risk", "rolled",
)  # fmt: skip
NAMES = ("report.html", "report.pdf", *(f"{name}.csv" for name in TABLES))
RECORD = ".ppalib-report"  # a line for each file written, by which a later run knows it unchanged


def _line(name: str, content: bytes) -> bytes:
    return f"{hashlib.sha256(content).hexdigest()}  {name}".encode()


def replaceable(out: Path) -> list[str]:
    """The files of an earlier report in `out`. Refuses a folder that a report cannot safely go to."""
    try:
        nearest = next(folder for folder in (out, *out.absolute().parents) if os.path.lexists(folder))
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise InputError(f"cannot write the report to {out}: {nearest} is not a folder that can be written to")
        record = (out / RECORD).read_bytes().splitlines() if (out / RECORD).exists() else []
        found = [name for name in NAMES if os.path.lexists(out / name)]
        for name in found:
            if not (out / name).is_file() or _line(name, (out / name).read_bytes()) not in record:
                raise InputError(
                    f"{out / name} is not from an earlier report, or was changed since; move it or choose another --out"
                )
        return [*found, RECORD] if (out / RECORD).exists() else found
    except OSError as error:
        raise InputError(f"cannot write the report to {out}: {error.strerror}") from None


def write(files: Mapping[str, bytes], out: Path) -> None:
    """Replace the report in `out` by `files`. After a failure or an interruption, the earlier report is back."""
    earlier = replaceable(out)
    files = {**files, RECORD: b"\n".join(_line(name, content) for name, content in files.items())}
    try:
        out.mkdir(parents=True, exist_ok=True)
        stage = out / f".part-{uuid.uuid4().hex}"
        stage.mkdir()  # not mkdtemp: on Windows, its owner-only rights would stay with the files
        with contextlib.ExitStack() as undo:
            undo.callback(shutil.rmtree, stage, ignore_errors=True)
            for name, content in files.items():
                (stage / name).write_bytes(content)
            moves = [(out / name, stage / f"old-{name}") for name in earlier]
            for source, target in moves + [(stage / name, out / name) for name in files]:
                os.replace(source, target)
                undo.callback(os.replace, target, source)
            undo.pop_all()
        shutil.rmtree(stage, ignore_errors=True)
    except OSError as error:
        raise InputError(f"cannot write the report to {out}: {error.strerror}") from None
