"""The report on a contract: `results` computes it, `front` and `content` word it, and `document` sets it."""

from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from ppalib.desk.report import folder
from ppalib.desk.report.content import compose
from ppalib.desk.report.document import Table, to_csv, to_html, to_pdf
from ppalib.desk.report.results import Results
from ppalib.errors import InputError


def check_ready(out: Path) -> None:
    """Refuse now what would stop the report from being written to `out` after the work is done."""
    if find_spec("typst") is None:
        raise InputError(
            'a report needs Typst for its PDF: pip install typst, or pip install "ppalib[book]", which includes it'
        )
    folder.replaceable(out)


def write_report(results: Results, name: str, notes: Sequence[tuple[str, str]], out: Path) -> list[Path]:
    """Write the report called `name` to `out`, with `notes` among its assumptions. Returns the HTML and the PDF."""
    blocks = compose(results, name, notes)
    files = {"report.html": to_html(blocks), "report.pdf": to_pdf(blocks)}
    folder.write(files | {f"{block.name}.csv": to_csv(block) for block in blocks if isinstance(block, Table)}, out)
    return [out / name for name in files]
