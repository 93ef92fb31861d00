import re
from pathlib import Path

import pytest

import ppalib
from ppalib.support import jit


def test_code_that_cannot_be_cached_still_runs():
    jit._warn_once.cache_clear()
    scope = {}
    exec("def twice(x): return 2 * x", scope)  # numba finds no folder for this either
    with pytest.warns(RuntimeWarning, match="NUMBA_CACHE_DIR"):
        assert jit.njit(cache=True)(scope["twice"])(4) == 8


def test_nothing_compiles_by_another_way():
    files = [path for path in Path(ppalib.__file__).parent.rglob("*.py") if path.name != "jit.py"]
    direct = re.compile(r"from numba import .*jit|numba\.n?jit")
    assert [path.name for path in files if direct.search(path.read_text(encoding="utf-8"))] == []
