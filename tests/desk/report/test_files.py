"""Text stays text, and a folder gets a whole report or none."""

import csv
import io
import os
from html.parser import HTMLParser

import pandas as pd
import pytest
from pypdf import PdfReader

from ppalib import InputError
from ppalib.desk.report import folder
from ppalib.desk.report.document import Table, Text, to_csv, to_html, to_pdf

AWKWARD = ['</title><script>alert("x")</script>', '#panic("run") $x$ *b* _i_ @ref ] \\ `r` // c', "&amp; <b>"]


def blocks(text):
    return [Text(text, "title"), Text(text), Table("terms", pd.DataFrame({text: [text]}, pd.Index(["a"], name="b")))]


@pytest.mark.parametrize("text", AWKWARD)
def test_text_stays_text_in_html_and_pdf(text):
    parser, tags, shown = HTMLParser(), set(), []
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.add(tag), shown.append
    parser.feed(to_html(blocks(text)).decode())
    assert shown.count(text) == 5 and not tags & {"script", "b"}
    printed = PdfReader(io.BytesIO(to_pdf(blocks(text)))).pages[0].extract_text()
    assert "".join(printed.split()).count("".join(text.split())) == 4


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+A1", "@SUM(A1)", "\t=1", "\r=1", "a;=1", 'a;"=1', "a\n=1"])
@pytest.mark.parametrize("separator", ",;")
def test_no_cell_of_text_starts_a_formula(text, separator):
    content = to_csv(blocks(text)[2]).decode("utf-8-sig")
    cells = [cell for row in csv.reader(io.StringIO(content), delimiter=separator) for cell in row]
    assert text[-1] in content and not any(cell.lstrip('" \t\r').startswith(tuple("=+-@")) for cell in cells)


def test_negative_numbers_stay_numbers():
    content = to_csv(Table("risk", pd.DataFrame({"x": [-1.25, float("nan")]}, pd.Index(["a", "b"], name="k"))))
    assert content.decode("utf-8-sig").split() == ["k,x", "a,-1.25", "b,"]


def contents(path):
    return {file.name: file.read_bytes() for file in path.iterdir() if file.name != folder.RECORD}


def test_a_new_report_replaces_the_old_one_and_nothing_else(tmp_path):
    (tmp_path / "notes.txt").write_bytes(b"mine")
    folder.write({"report.html": b"old", "mix.csv": b"old"}, tmp_path)
    folder.write({"report.html": b"new"}, tmp_path)
    assert contents(tmp_path) == {"notes.txt": b"mine", "report.html": b"new"}


@pytest.mark.parametrize("name", ["report.html", "report.pdf"], ids=["edited", "unrelated"])
def test_a_users_file_is_never_replaced(tmp_path, name):
    folder.write({"report.html": b"old"}, tmp_path)
    (tmp_path / name).write_bytes(b"mine")
    with pytest.raises(InputError, match=name):
        folder.write({"report.html": b"new", "report.pdf": b"new"}, tmp_path)
    assert (tmp_path / name).read_bytes() == b"mine"


@pytest.mark.parametrize("failing", range(6))
def test_a_failure_at_any_step_leaves_the_old_report(tmp_path, monkeypatch, failing):
    old, calls, move = {"report.html": b"old", "report.pdf": b"old"}, iter(range(99)), os.replace
    folder.write(old, tmp_path)

    def flaky(source, target):
        if next(calls) == failing:
            raise PermissionError(13, "the file is open")
        move(source, target)

    monkeypatch.setattr(os, "replace", flaky)
    with pytest.raises(InputError, match="the file is open"):
        folder.write(dict.fromkeys(old, b"new"), tmp_path)
    assert contents(tmp_path) == old and set(old) < set(folder.replaceable(tmp_path))
