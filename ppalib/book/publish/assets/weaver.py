"""engine.js runs this beside Quarto. It runs the chapters that it is given, and names each once it is woven."""

import os
import sys
from contextlib import closing
from pathlib import Path

from ppalib.book.publish import _require_tools
from ppalib.book.publish.messages import plain_warnings
from ppalib.errors import InputError

plain_warnings()
try:
    _require_tools()
    from ppalib.book.publish.with_quarto import weave

    with closing(weave(Path.cwd(), sys.argv[1:], "student" in os.environ["QUARTO_PROFILE"].split(","))) as files:
        for file in files:
            os.write(1, f"{file}\n".encode())
except InputError as error:
    sys.exit(str(error))
except (BrokenPipeError, KeyboardInterrupt):  # Quarto has stopped
    os._exit(1)
