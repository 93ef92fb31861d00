"""Puts the book's sources, its tracked data and the commit into the wheel and the source archive."""

import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SOURCES = ("_quarto.yml", "index.qmd", "references.bib", "chapters/*.qmd")


class BookHook(BuildHookInterface):
    """The wheel keeps them in `ppalib/publish/book`, the source archive where the checkout does."""

    def _git(self, *arguments: str) -> str:
        return subprocess.check_output(["git", *arguments], cwd=self.root, encoding="utf-8").strip()

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        if version == "editable":
            return
        root, stamp = Path(self.root), Path(self._scratch.name) / "COMMIT"
        if (root / ".git").exists():
            commit = self._git("describe", "--always", "--exclude=*", "--abbrev=10", "--dirty=-modified")
            data = [root / name for name in self._git("ls-files", "-z", "data").split("\0") if name]
        else:  # an unpacked archive, where .gitignore tells downloads from the book's own data
            commit = (root / "COMMIT").read_text("utf-8") if (root / "COMMIT").is_file() else "unknown"
            ignored = self.build_config.exclude_spec
            data = [path for path in root.glob("data/**/*") if not ignored.match_file(path.relative_to(root))]
        stamp.write_text(commit, encoding="utf-8")
        prefix = "ppalib/publish/book/" if self.target_name == "wheel" else ""
        build_data["force_include"][str(stamp)] = prefix + "COMMIT"
        for path in [*data, *(path for pattern in SOURCES for path in root.glob(pattern))]:
            if path.is_file():
                build_data["force_include"][str(path)] = prefix + path.relative_to(root).as_posix()

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
