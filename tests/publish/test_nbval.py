"""The references must notice a change in a chapter's code, or in what it computes."""

import os
import subprocess
import sys

import pytest

from ppalib.errors import InputError
from ppalib.publish.references import is_current, write_references

CHAPTER = """# Extra

```{python}
import os
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

from ppalib.figures import table

assert os.environ["PPALIB_DATA"] == ""
a, b, c = map(float, Path("numbers.txt").read_text().split())
print(a)
plt.plot([a, b]);
```

```{python}
table(pd.Series([b]))
```

The third is `{python} f"{c:.2f}"`.
"""


@pytest.fixture
def chapter(sample):
    (sample.root / "chapters/extra.qmd").write_text(CHAPTER)
    (sample.root / "numbers.txt").write_text("1 2 3")
    return sample.select(["extra"])[0]


def test_nbval_fails_on_a_changed_number_in_print_table_or_prose(sample, chapter, tmp_path):
    (reference,) = write_references(sample, [chapter])
    assert "image/png" not in reference.read_text(encoding="utf-8")

    def nbval():
        command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", str(reference)]
        environment = {**os.environ, "PPALIB_DATA": str(tmp_path), "MPLBACKEND": "agg"}
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True).stdout

    assert "4 passed" in (report := nbval()), report
    (sample.root / "numbers.txt").write_text("1.01 2.01 3.01")
    assert "3 failed, 1 passed" in nbval()


def test_a_reference_goes_out_of_date_with_the_code_alone(sample, chapter):
    assert not is_current(sample, chapter)
    write_references(sample, [chapter])
    for old, new, current in [("third", "last", True), ("[b]", "[c]", False), (":.2f", ":.1f", False)]:
        (sample.root / chapter.file).write_text(CHAPTER.replace(old, new))
        assert is_current(sample, chapter) is current


def test_no_reference_is_written_of_a_cell_that_warns(sample, chapter):
    (sample.root / chapter.file).write_text("# A\n\n```{python}\nimport warnings\nwarnings.warn('x')\n```\n")
    with pytest.raises(InputError, match="wrote to standard error"):
        write_references(sample, [chapter])
    assert not is_current(sample, chapter)
