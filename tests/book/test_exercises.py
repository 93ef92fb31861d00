"""Each computing exercise has a starter that its check refuses and a solution that it accepts.

What the cells print is read from the references, which nbval holds to what the chapters print.
"""

import re
from pathlib import Path

import nbformat
import numpy as np
import pytest

from ppalib.book.exercises import Near, check, find_check
from ppalib.book.publish.cells import read_cells
from ppalib.errors import InputError

ROOT = Path(__file__).parents[2]


def computing_exercises():
    for path in sorted(ROOT.glob("chapters/*.qmd")):
        name, found = None, {}
        for cell in read_cells(path.name, path.read_text(encoding="utf-8")):
            if not cell.is_code:
                name = [name, *re.findall(r"\{#exr-([\w-]+)", cell.source)][-1]
            elif name:
                starter, solution = found.setdefault(name, ([], []))
                (solution if any(".answer" in div for div in cell.divs) else starter).append(cell)
        yield from (pytest.param(path.stem, name, *cells, id=name) for name, cells in found.items() if cells[1])


def printed(chapter, name, cells):
    checked = [cell for cell in cells if re.search(rf'check\(\s*"{name}"', cell.source)]
    assert len(checked) == 1, f'one cell must call check("{name}", ...)'
    reference = nbformat.read(ROOT / "tests" / "notebooks" / f"{chapter}.ipynb", as_version=4)
    stored = [cell for cell in reference.cells if cell.source == checked[0].code]
    assert stored, f"Out of date: make references CHAPTERS={chapter}"
    return "".join(output.get("text", "") for output in stored[0].outputs)


@pytest.mark.parametrize(("chapter", "name", "starter", "solution"), list(computing_exercises()))
def test_the_check_fails_the_starter_and_passes_the_solution(chapter, name, starter, solution):
    assert re.search("^Not (answered|right) yet", printed(chapter, name, starter), re.MULTILINE)
    assert re.search("^Right: ", printed(chapter, name, solution), re.MULTILINE)
    assert callable(find_check(name))


@pytest.mark.parametrize(
    ("near", "answer", "fault"),
    [
        (Near(200), 201.9, ""),
        (Near(200), 202.1, "is too high"),
        (Near(-200), -203, "is too low"),
        (Near(200, within=10), 191, ""),
        (Near(200), -200, "has the wrong sign"),
        (Near(200), np.nan, "should be one number"),
        (Near(200), None, "should be one number"),
        (Near(200), "many", "should be one number"),
        (Near(np.nan), 1, "is too low"),
        (Near([1, 2]), 1, "should be 2 numbers"),
        (Near([1, 2]), [1, ...], "should be 2 numbers"),
        (Near([1, 2], within=[0.1, 1]), [1.5, 2.5], "is wrong in 1 of 2 places"),
    ],
)
def test_a_fault_is_named(near, answer, fault):
    assert near.fault(answer) == fault


def run(code, scale=1):
    """Run `code` as a student would, after the primer's cells."""
    S, q = np.array([[80, 140], [40, 100]]), np.array([[20, 10], [30, 20]])
    exec(code, {"check": check, "S": S, "q": scale * q})


def test_the_check_follows_the_notebooks_numbers_and_does_not_give_them_away(capsys):
    run('check("primer-3", sale=16.1, risk_left=310)')
    assert capsys.readouterr().out == "Right: sale, risk_left.\n"
    run('check("primer-3", sale=16.1, risk_left=...)', scale=2)
    said = capsys.readouterr().out
    assert "sale is too low" in said and "risk_left is still to do" in said and not re.search(r"\d", said)


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ('check("primer-9", sale=1)', "has no check"),
        ('check("primer", sale=1)', "has no check"),
        ('check("primer-3", sail=1)', "not for sail"),
        ('check("primer-1", share=1)', "needs clear, load, fleet"),
    ],
)
def test_a_mistaken_call_names_its_cause(code, cause):
    with pytest.raises(InputError, match=cause):
        run(code)
