import re
from pathlib import Path

import ppalib

README = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")


def test_the_example_prints_what_the_readme_shows(capsys):
    code, shown = re.search(r"```python\n(.*?)```\s*```text\n(.*?)```", README, re.S).groups()
    exec(code, {})
    assert capsys.readouterr().out == shown


def test_the_headline_results_are_the_librarys(scenarios):
    column = ["wind", "solar"].index(scenarios.contract.technology)
    stated = [row[column] for row in re.findall(r"\| ([\d.]+)(?: %)? \| ([\d.]+)(?: %)? \|", README)]
    removed = 100 * ppalib.hedge(scenarios).to_frame()["std_reduction"]
    assert stated[0] == f"{ppalib.price(scenarios).fair_strike:.1f}"
    assert stated[2:] == [f"{removed[name]:.0f}" for name in ("multi_month", "semi_static")]
