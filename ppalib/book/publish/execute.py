"""Running chapters, each in a fresh kernel of the running interpreter."""

import os
import re
import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from threading import Event
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat import NotebookNode, v4

from ppalib.book.publish.cells import Cell
from ppalib.data import data_folder
from ppalib.errors import InputError
from ppalib.support.progress import progress

INLINE_BACKEND = "module://matplotlib_inline.backend_inline"


def kernel_environment() -> dict[str, str]:
    """This process's environment, with ppalib's folders fixed, since kernels start elsewhere."""
    folder = data_folder()
    # Chapters run side by side, and idle BLAS threads would spin against each other.
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "MPLBACKEND": INLINE_BACKEND}
    environment["PPALIB_DATA"] = str(folder.resolve()) if folder else ""
    if cache := environment.get("PPALIB_CACHE"):
        environment["PPALIB_CACHE"] = str(Path(cache).expanduser().resolve())
    return environment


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


def _run(cells: Sequence[Cell], setup: str, folder: Path, stop: Event) -> NotebookNode:
    executed = notebook(cells, setup)
    if len(executed.cells) == 1:
        return executed
    places = [f"{cells[0].file}, set-up", *(cell.place for cell in cells if cell.code)]
    client: Any = NotebookClient(executed, kernel_name="python3", record_timing=False, startup_timeout=300)
    client.km = client.create_kernel_manager()
    # With no folder to search, Jupyter falls back on the ipykernel of this interpreter.
    client.km.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
    client.extra_arguments = ["--HistoryManager.enabled=False", "--log-level=ERROR"]
    with client.setup_kernel(cwd=str(folder), env=kernel_environment()):
        for index, place in enumerate(places):
            if stop.is_set():
                break
            try:
                client.execute_cell(executed.cells[index], index)
            except (CellExecutionError, DeadKernelError) as error:
                plain = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
                raise InputError(f"{place} failed. {plain}") from None
    return executed


def execute(chapters: Sequence[Sequence[Cell]], setup: str, folder: Path) -> list[NotebookNode]:
    """Run the chapters in `folder`, two at a time, and return their notebooks. A failure stops all."""
    stop = Event()
    pool = ThreadPoolExecutor(max_workers=2)
    try:
        jobs = [pool.submit(_run, cells, setup, folder, stop) for cells in chapters]
        with progress(len(jobs), "Running chapters", "chapters") as bar:
            for job in as_completed(jobs):
                job.result()
                bar.update()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
    return [job.result() for job in jobs]


def execute_for_print(chapters: Sequence[Sequence[Cell]], folder: Path) -> list[NotebookNode]:
    """Run the chapters with sharp figures, and warn of each cell that wrote to standard error."""
    notebooks = execute(chapters, "%config InlineBackend.figure_formats = ['retina']", folder)
    for cells, executed in zip(chapters, notebooks, strict=True):
        for report in stderr_reports(cells, executed):
            warnings.warn(report, stacklevel=1)
    return notebooks
