"""Quarto runs this before it renders. It tells engine.js which Python is to run which chapters."""

import json
import os
import sys
import uuid
from pathlib import Path

files = [Path(line).as_posix() for line in os.environ.get("QUARTO_PROJECT_INPUT_FILES", "").splitlines()]
job = {
    "id": uuid.uuid4().hex,
    "command": [sys.executable, "-P", str(Path(__file__).resolve().with_name("weaver.py")), *files],
    "profile": os.environ.get("QUARTO_PROFILE", ""),
    "whole": bool(os.environ.get("QUARTO_PROJECT_RENDER_ALL")),
}
Path(".quarto").mkdir(exist_ok=True)
Path(".quarto/ppalib.json").write_text(json.dumps(job), encoding="utf-8")
