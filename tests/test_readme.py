import re
from pathlib import Path

import pytest

from ppalib.book.validation import forecasts

README = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")


def test_the_example_prints_what_the_readme_shows(capsys):
    code, shown = re.search(r"```python\n(.*?)```\s*```text\n(.*?)```", README, re.S).groups()
    exec(code, {})
    assert capsys.readouterr().out == shown


@pytest.mark.parametrize(("column", "technology"), [(0, "wind"), (1, "solar")])
def test_the_headline_results_are_the_validations(column, technology):
    stated = [row[column] for row in re.findall(r"\| ([\d.]+)(?: %)? \| ([\d.]+)(?: %)? \|", README)]
    months, hedges = (forecasts.market_model.shipped()[name].loc[technology] for name in ("months", "hedges"))
    errors = [
        ((each["mean"] - each["observed"]) * each["share"]).groupby("year").sum().abs().mean()
        for each in (months, forecasts.naive.shipped().loc["last_year", technology])
    ]
    left, ratio = (
        ((hedges["realised"] / hedges[by]) ** 2).groupby("hedge").mean() ** 0.5 for by in ("value", "promised")
    )
    shares = months["observed"].between(months["low"], months["high"]).mean(), left["unhedged"], left["orders"]
    assert stated == [*(f"{x:.3f}" for x in errors), *(f"{100 * x:.0f}" for x in shares), f"{ratio['orders']:.1f}"]
