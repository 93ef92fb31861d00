"""Running a chapter in a fresh kernel of the running interpreter."""

import json
import os
import re
import tempfile
from collections.abc import Sequence
from concurrent.futures import CancelledError
from contextlib import closing
from pathlib import Path
from threading import Event
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_core.utils import ensure_event_loop
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat import NotebookNode, v4

from ppalib.book.publish.cells import Cell
from ppalib.errors import InputError

INLINE_BACKEND = "module://matplotlib_inline.backend_inline"
SETUP = """\
%config InlineBackend.figure_formats = ['retina']
__import__("importlib").import_module("ppalib.book.publish.phone").register(get_ipython())"""
_IMPORTED = """\
import json, sys
modules = [module for name, module in sys.modules.copy().items() if name.startswith("ppalib.")]
print(json.dumps([str(vars(module).get("__file__")) for module in modules]))"""


def fixed_folders(data: Path | None) -> dict[str, str]:
    """The variables that keep ppalib's folders in place for a process that starts elsewhere."""
    cache = os.environ.get("PPALIB_CACHE")
    return {"PPALIB_DATA": str(data or ""), "PPALIB_CACHE": str(Path(cache).expanduser().resolve()) if cache else ""}


def kernel_environment(data: Path | None) -> dict[str, str]:
    """This process's environment, as a kernel needs it."""
    # Chapters run side by side, and idle BLAS threads would spin against each other.
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "MPLBACKEND": INLINE_BACKEND, **fixed_folders(data)}
    # A cell must not learn which route runs it, since both use its result.
    return {name: value for name, value in environment.items() if not name.startswith("QUARTO_")}


def notebook(cells: Sequence[Cell], setup: str) -> NotebookNode:
    """A notebook of `setup` and then each cell that has code to run."""
    sources = [setup, *(cell.code for cell in cells if cell.code)]
    return v4.new_notebook(cells=[v4.new_code_cell(code, id=f"cell-{i}") for i, code in enumerate(sources)])


def stderr_reports(cells: Sequence[Cell], executed: NotebookNode) -> list[str]:
    """One message for each cell that wrote to standard error."""
    reports = []
    for cell, node in zip((cell for cell in cells if cell.code), executed.cells[1:], strict=True):
        if text := "".join(out.text for out in node.outputs if out.get("name") == "stderr").strip():
            reports.append(f"{cell.place} wrote to standard error: {text}")
    return reports


def _client(executed: NotebookNode, sockets: str) -> Any:
    client: Any = NotebookClient(executed, kernel_name="python3", record_timing=False, startup_timeout=300)
    client.km = client.create_kernel_manager()
    # With no folder to search, Jupyter falls back on the ipykernel of this interpreter.
    client.km.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
    client.extra_arguments = ["--HistoryManager.enabled=False"]
    # Other users of the machine could listen to plain TCP. A socket file has a short name, and Windows has none.
    if os.name == "posix" and len(os.fsencode(sockets)) < 90:
        client.km.transport, client.km.ip = "ipc", f"{sockets}/k"
    else:
        client.km.transport_encryption = "auto"
    return client


def execute(
    cells: Sequence[Cell], folder: Path, environment: dict[str, str], stop: Event
) -> tuple[NotebookNode, list[Path]]:
    """Run a chapter in `folder` unless `stop` is set. Returns its notebook and the files of ppalib that it imported."""
    executed = notebook(cells, SETUP)
    executed.cells.append(v4.new_code_cell(_IMPORTED))
    file = cells[0].file
    places = [f"{file}, set-up", *(cell.place for cell in cells if cell.code), f"{file}, end"]
    # Jupyter makes an event loop for each thread, and never closes it.
    with closing(ensure_event_loop()), tempfile.TemporaryDirectory() as sockets:
        client = _client(executed, sockets)
        with client.setup_kernel(cwd=str(folder), env=environment):
            for index, place in enumerate(places):
                if stop.is_set():
                    raise CancelledError
                try:
                    client.execute_cell(executed.cells[index], index)
                except (CellExecutionError, DeadKernelError) as error:
                    plain = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
                    raise InputError(f"{place} failed. {plain}") from None
    printed = "".join(out.text for out in executed.cells.pop().outputs if out.get("name") == "stdout")
    return executed, [Path(name).resolve() for name in json.loads(printed)]
