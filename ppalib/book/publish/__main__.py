"""Commands for those who write the book: `python -m ppalib.book.publish --help`."""

import argparse
import sys
from pathlib import Path

from ppalib.book.publish import _require_tools
from ppalib.book.publish.messages import plain_warnings
from ppalib.errors import InputError
from ppalib.support.progress import shown


def _run(arguments: argparse.Namespace) -> list[Path]:
    _require_tools()
    from ppalib.book.publish.build import preview
    from ppalib.book.publish.references import write_references
    from ppalib.book.publish.sources import read_book

    if arguments.command == "preview":
        book = read_book(student=arguments.student)
        first = preview(book, arguments.chapters, arguments.out, arguments.draft)
        return [first, arguments.out / book.pdf] if first.suffix == ".html" else [first]
    book = read_book()
    if not (book.root / "tests").is_dir():
        raise InputError("The references belong to a checkout, but this ppalib was installed from a wheel.")
    return write_references(book, book.select(arguments.chapters) or book.documents)


def main() -> int:
    """Run one command, and print the files that it wrote."""
    parser = argparse.ArgumentParser(prog="python -m ppalib.book.publish", description="Tools for authors.")
    commands = parser.add_subparsers(dest="command", required=True)
    references = commands.add_parser("references", help="rewrite the nbval references in tests/notebooks")
    references.add_argument("chapters", nargs="*", metavar="CHAPTER", help="a name or path; all by default")
    preview = commands.add_parser("preview", help="build some chapters to HTML and PDF, or decks")
    preview.add_argument("chapters", nargs="+", metavar="CHAPTER", help="a name or path")
    preview.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder to write to")
    preview.add_argument("--student", action="store_true", help="leave out the answers")
    preview.add_argument("--draft", action="store_true", help="show frames where a deck embeds from other chapters")
    plain_warnings()
    shown.set(sys.stderr.isatty())
    try:
        for path in _run(parser.parse_args()):
            print(path)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
