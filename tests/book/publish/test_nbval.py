"""The references must notice a change in a chapter's code, or in what it computes."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ppalib.book.publish.references import is_current, write_references
from ppalib.errors import InputError

CHAPTER = """# Extra

```{python}
import os
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

from ppalib.book import table

assert os.environ["PPALIB_DATA"] == ""
a, b, c = map(float, Path("data/numbers.txt").read_text().split())
display(table(pd.Series([1.5])))
plt.plot([a, b]);
```

```{python}
print(a)
```

```{python}
table(pd.Series([b]))
```

```{python}
from IPython.display import HTML

HTML(f"<p>{os.getpid()}</p>")
```

The third is `{python} f"{c:.2f}"`.
"""


@pytest.fixture
def chapter(sample):
    (sample.root / "chapters/extra.qmd").write_text(CHAPTER)
    (sample.root / "data/numbers.txt").write_text("1 2 3")
    return sample.select(["extra"])[0]


def test_nbval_fails_on_a_changed_number_in_print_table_or_prose(sample, chapter, tmp_path):
    (reference,) = write_references(sample, [chapter])
    assert not re.search("image/png|text/html", reference.read_text(encoding="utf-8"))
    shutil.copy(Path(__file__).parents[2] / "notebooks/conftest.py", reference.parent)

    (sample.root / "data/numbers.txt").write_text("1.01 2.01 3.01")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "-v", str(reference)]
    environment = {**os.environ, "PPALIB_DATA": str(tmp_path), "MPLBACKEND": "agg"}
    report = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True).stdout
    # The set-up, a figure with an unchanged table, print, the changed table, HTML, and prose.
    verdicts = ["PASSED", "PASSED", "FAILED", "FAILED", "PASSED", "FAILED"]
    assert re.findall(r"Cell \d+ (PASSED|FAILED)", report) == verdicts, report


def test_a_reference_goes_out_of_date_with_the_code_alone(sample, chapter):
    text = '# Extra\n\n```{python}\nb = 2\n```\n\nThe third is `{python} f"{b:.2f}"`.\n'
    (sample.root / chapter.file).write_text(text)
    assert not is_current(sample, chapter)
    write_references(sample, [chapter])
    for old, new, current in [("third", "last", True), ("b = 2", "b = 3", False), (":.2f", ":.1f", False)]:
        (sample.root / chapter.file).write_text(text.replace(old, new))
        assert is_current(sample, chapter) is current


def test_no_reference_is_written_of_a_cell_that_warns(sample, chapter):
    (sample.root / chapter.file).write_text("# A\n\n```{python}\nimport warnings\nwarnings.warn('x')\n```\n")
    with pytest.raises(InputError, match="wrote to standard error"):
        write_references(sample, [chapter])
    assert not is_current(sample, chapter)
