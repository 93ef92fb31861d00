"""The book's native route: `quarto render`, held to the same standard as the route without it."""

import re
import subprocess
import sys
import warnings
from pathlib import Path

from ipykernel.kernelspec import write_kernel_spec

from ppalib.errors import InputError
from ppalib.progress import progress
from ppalib.publish.execute import kernel_environment
from ppalib.publish.sources import Book

_UNRESOLVED = re.compile(r"Unable to resolve crossref|citation \S+ not found|Could not convert TeX math")


def render(book: Book, folder: Path, quarto: str) -> None:
    """Render the sources staged in `folder` into its `_book` with the program `quarto`."""
    book.cells()  # refuses what only this route could build
    # Jupyter looks here first, so no kernel of another environment is taken.
    write_kernel_spec(folder / "_jupyter/kernels/python3")
    environment = kernel_environment()
    environment |= {"QUARTO_PYTHON": sys.executable, "JUPYTER_PATH": str(folder / "_jupyter")}
    log: list[str] = []
    with (
        subprocess.Popen(
            [quarto, "render", "--no-execute-daemon"],
            cwd=folder,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        ) as process,
        progress(len(book.chapters), "Quarto", "chapters") as bar,
    ):
        for line in process.stdout or ():
            log.append(re.sub(r"\x1b\[[0-9;]*m", "", line).strip())
            if re.match(r"\[ *\d+/\d+\] ", log[-1]):
                bar.update()
    unresolved = [line for line in log if _UNRESOLVED.search(line)]
    if process.returncode or unresolved:
        reached = [line.split("] ", 1)[1] for line in log if re.match(r"\[ *\d+/\d+\] ", line)]
        where = f" at or after {reached[-1]}" if reached and not unresolved else ""
        raise InputError("\n".join([f"Quarto failed{where}.", *(unresolved or log[-60:])]))
    for report in dict.fromkeys(line for line in log if "wrote to standard error" in line):
        warnings.warn(report, stacklevel=1)
