"""Puts the book's sources, its tracked data and the commit into the wheel and the source archive."""

import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PACKAGED = "ppalib/book/publish/packaged/"
SOURCES = ("_quarto*.yml", "index.qmd", "references.bib", "chapters/*.qmd", "slides/*.qmd")


class BookHook(BuildHookInterface):
    """They go into `ppalib/book/publish/packaged`, which no checkout has."""

    def _git(self, *arguments: str) -> str:
        return subprocess.check_output(["git", *arguments], cwd=self.root, encoding="utf-8").strip()

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        root, stamp = Path(self.root), Path(self._scratch.name) / "COMMIT"
        if version == "editable" or (root / PACKAGED).is_dir():  # the latter in a source archive
            return
        if (root / ".git").exists():
            commit = self._git("describe", "--always", "--exclude=*", "--abbrev=10", "--dirty=-modified")
            data = [root / name for name in self._git("ls-files", "-z", "data").split("\0") if name]
        else:  # a copy without git, where .gitignore tells downloads from the book's own data
            commit = "unknown"
            ignored = self.build_config.exclude_spec
            data = [path for path in root.glob("data/**/*") if not ignored.match_file(path.relative_to(root))]
        stamp.write_text(commit, encoding="utf-8")
        build_data["force_include"][str(stamp)] = PACKAGED + "COMMIT"
        for path in [*data, *(path for pattern in SOURCES for path in root.glob(pattern))]:
            if path.is_file():
                build_data["force_include"][str(path)] = PACKAGED + path.relative_to(root).as_posix()

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
