"""The replication appendix covers the paper's values, and points only to things that the book has."""

import re
from pathlib import Path

import pandas as pd
import pytest

import ppalib
from ppalib.book import comparison, replication
from ppalib.errors import InputError

ROOT = Path(__file__).parents[2]
PAPER = ROOT / "data/paper"
INDEX = pd.read_csv(PAPER / "index.csv", dtype=str)
APPENDIX = (ROOT / "chapters/replication.qmd").read_text(encoding="utf-8")


def test_every_entry_points_to_labels_of_the_book():
    text = "\n".join(path.read_text(encoding="utf-8") for path in ROOT.glob("chapters/*.qmd"))
    labels = set(re.findall(r"(?:\{#|#\| label: *)([\w-]+)", text))
    assert INDEX["ours"].notna().all()
    assert set(INDEX["ours"].str.split().explode()) - labels == set()
    assert set(re.findall(r"@((?:sec|tbl|fig|eq|prp|thm|lem|rem|exr)-[\w-]+)", APPENDIX)) - labels == set()


def test_every_file_has_one_entry_and_a_table_in_the_appendix():
    listed = INDEX.dropna(subset="file")
    assert sorted([*listed["file"], "index.csv"]) == sorted(path.name for path in PAPER.glob("*.csv"))
    assert listed["ours"].str.contains("tbl-replication-").all()


@pytest.mark.parametrize(("kind", "count"), [("Table", 25), ("Figure", 23)])
def test_the_index_skips_no_number_of_the_paper(kind, count):
    assert list(INDEX.loc[INDEX["kind"] == kind, "number"].astype(int)) == list(range(1, count + 1))


def test_a_cell_has_the_papers_value_our_mean_and_the_error_of_one_run():
    paper = pd.DataFrame({"x": [-1.5, 7.0]}, ["2025-01", "2025-02"])
    months = pd.PeriodIndex(["2025-02", "2025-01"], freq="M")
    runs = [pd.DataFrame({"x": [-0.01, value]}, months) for value in (1.0, 3.0, 5.0)]
    cells = replication.beside(paper, runs, {"x": 1})["x"].str.replace("\u00a0", " ")
    assert list(cells) == ["−1.5 / 3.0 ± 2.0", "7.0 / 0.0"]


def test_a_row_without_a_counterpart_is_refused():
    paper = pd.DataFrame({"x": [1.0, 2.0]}, ["wind", "solar"])
    with pytest.raises(InputError, match="solar"):
        replication.beside(paper, [paper.iloc[:1]], {"x": 1})


def test_our_backtest_has_every_row_and_column_of_the_papers():
    ours = replication.backtest_tables(ppalib.load_model("wind"), ppalib.load_monthly(), seed=1, paths=2000)
    for file in INDEX["file"].dropna()[lambda names: names.str.startswith("wind-")]:
        table = ours[file.removeprefix("wind-").removesuffix(".csv")]
        paper = pd.read_csv(PAPER / file, index_col=list(range(table.index.nlevels)))
        cells = replication.beside(paper, [table], dict.fromkeys(paper, 1))
        assert (cells.map(lambda cell: cell.endswith("–")) == paper.isna()).all(axis=None), file


def test_each_column_of_the_papers_is_followed_by_ours_in_the_papers_rows():
    paper = pd.DataFrame({"x": [-1.5, 7.0], "y": [1200.0, None]}, [["wind", "wind"], ["2025-01", "2025-02"]])
    months = pd.PeriodIndex(["2025-03", "2025-02", "2025-01"], freq="M")
    ours = pd.DataFrame({"y": [9.0, 5.4, 6.0], "x": [9.0, -0.01, 3.0]}, [["wind"] * 3, months])
    text = comparison.side_by_side(paper, ours, {"x": ("x", 1), "y": ("y", 0)}).markdown.replace("\u00a0", " ")
    head, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines())
    assert head[1:] == ["Paper's x", "Ours", "Paper's y", "Ours"]
    assert rows == [["Wind, Jan", "−1.5", "3.0", "1,200", "6"], ["Wind, Feb", "7.0", "0.0", "–", "5"]]


def test_the_papers_values_are_missed_by_name_outside_the_books_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="book's folder"):
        comparison.published("wind-main-risk")
