"""The kept results of chapters, which every format, edition and route shares.

A result is served again while these stay the same: the chapter's cells and inline expressions, the observed data, the
book's ``data`` folder, the installed packages, the library, and those of the book's own modules that it imported.
"""

import contextlib
import gzip
import hashlib
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from threading import Event

import nbformat
import platformdirs
from nbformat import NotebookNode

from ppalib.book.publish.cells import Cell
from ppalib.book.publish.edition import PACKAGED
from ppalib.book.publish.execute import SETUP, execute, kernel_environment, notebook
from ppalib.support.progress import progress

LIBRARY = Path(__file__).resolve().parents[2]
_KEPT = 6  # results of each chapter: both data modes, and a few edits back
_WORKERS = 4  # at most; a chapter can take a few GB


def _digests(folder: Path | None) -> dict[str, str]:
    """The hash of each file below `folder`."""
    found = {}
    for parent, folders, files in os.walk(folder, followlinks=True) if folder else ():
        folders[:] = [name for name in folders if name != "__pycache__" and not name.startswith(".")]
        for path in (Path(parent, name) for name in files if not name.startswith(".")):
            with contextlib.suppress(OSError), path.open("rb") as file:  # no chapter could read it either
                found[path.relative_to(folder or "").as_posix()] = hashlib.file_digest(file, "sha256").hexdigest()
    return found


@dataclass(frozen=True)
class _Inputs:
    """All that a chapter can read, as hashes."""

    shared: str  # of what any chapter may depend on
    modules: dict[str, str]  # of each of the book's own modules, which matter only where they are imported

    @classmethod
    def read(cls, root: Path, data: Path | None) -> "_Inputs":
        files = _digests(LIBRARY)
        modules = {name: files[name] for name in files if name.startswith("book/") and name.endswith(".py")}
        library = {name: files[name] for name in files.keys() - modules if not name.startswith("book/publish/")}
        packages = sorted({path.name for folder in sys.path for path in Path(folder).glob("*.dist-info")})
        parts = [sys.version, packages, library, _digests(root / "data"), str(data), _digests(data)]
        return cls(json.dumps(parts, sort_keys=True), modules)

    def path(self, cells: Sequence[Cell]) -> Path | None:
        """Where the chapter's result is kept, or None with the cache off."""
        if os.environ.get("PPALIB_NO_CACHE", "") not in ("", "0"):
            return None
        key = hashlib.sha256(json.dumps([self.shared, SETUP, [cell.code for cell in cells if cell.code]]).encode())
        cache = Path(os.environ.get("PPALIB_CACHE") or platformdirs.user_cache_dir("ppalib")).expanduser()
        return cache / "chapters" / Path(cells[0].file).stem / f"{key.hexdigest()[:40]}.json.gz"

    def hold_for(self, result: NotebookNode) -> bool:
        return result.metadata["imported"].items() <= self.modules.items()


def _load(cells: Sequence[Cell], inputs: _Inputs) -> NotebookNode | None:
    if not any(cell.code for cell in cells):
        return notebook(cells, SETUP)
    # Whatever is wrong with a kept result, the remedy is to run the chapter again.
    with contextlib.suppress(Exception):
        if path := inputs.path(cells):
            result = nbformat.from_dict(json.loads(gzip.decompress(path.read_bytes())))
            if inputs.hold_for(result):
                with contextlib.suppress(OSError):
                    os.utime(path)
                return result
    return None


def _keep(result: NotebookNode, path: Path) -> None:
    with contextlib.suppress(OSError):  # a full or read-only disk
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            whole = Path(scratch, path.name)
            whole.write_bytes(gzip.compress(json.dumps(result).encode(), compresslevel=1))
            whole.replace(path)
        for old in sorted(path.parent.glob("*.json.gz"), key=lambda file: file.stat().st_mtime)[:-_KEPT]:
            old.unlink()


def _run(cells: Sequence[Cell], root: Path, data: Path | None, stop: Event) -> NotebookNode:
    before, environment = _Inputs.read(root, data), kernel_environment(data)
    if not PACKAGED.is_dir():  # the kernel must import the checkout that was hashed, whatever else is installed
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, [str(LIBRARY.parent), os.environ.get("PYTHONPATH")]))
    # A folder of its own keeps the chapter from any file that its key does not cover.
    with tempfile.TemporaryDirectory(prefix="ppalib-chapter-", ignore_cleanup_errors=True) as folder:
        if (root / "data").is_dir():
            shutil.copytree(root / "data", Path(folder, "data"))
        result, imported = execute(cells, Path(folder), environment, stop)
    result.metadata = {"imported": {name: held for name, held in before.modules.items() if LIBRARY / name in imported}}
    after = _Inputs.read(root, data)  # an edit during the run leaves it unknown which version ran
    if after.shared == before.shared and after.hold_for(result) and (path := before.path(cells)):
        _keep(result, path)
    return result


def as_ready(chapters: Sequence[Sequence[Cell]], root: Path, data: Path | None) -> Iterator[tuple[int, NotebookNode]]:
    """The index and the executed notebook of each chapter of the book in `root`, as soon as there is one.

    Chapters without a kept result run side by side, on the observed `data` or in the default mode. A failure stops
    all, but those that have finished stay kept.
    """
    inputs = _Inputs.read(root, data)
    found = {index: result for index, cells in enumerate(chapters) if (result := _load(cells, inputs))}
    stop, pool = Event(), ThreadPoolExecutor(min(_WORKERS, os.cpu_count() or 1))
    try:
        jobs = {pool.submit(_run, cells, root, data, stop): i for i, cells in enumerate(chapters) if i not in found}
        yield from found.items()
        with progress(len(jobs), "Running chapters", "chapters") as bar:
            for job in as_completed(jobs):
                yield jobs[job], job.result()
                bar.update()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def results(chapters: Sequence[Sequence[Cell]], root: Path, data: Path | None) -> list[NotebookNode]:
    """All the notebooks of `as_ready`, in the order of the `chapters`."""
    found = dict(as_ready(chapters, root, data))
    return [found[index] for index in range(len(chapters))]
