"""The book shows the same evidence with and without the observed hours."""

import re

import pytest

from ppalib.book.publish.results import results
from ppalib.book.publish.sources import read_book

pytestmark = pytest.mark.slow
NUMBER = re.compile(r"[-−]?\d[\d,]*\.?\d*")


def tables(result):
    outputs = (output for cell in result.cells for output in cell.get("outputs", ()))
    return [text for output in outputs if (text := output.get("data", {}).get("text/markdown", "")).startswith("|")]


def differences(first, second):
    """The numbers that differ by more than a step of their last digit, or else the texts, if the words do."""
    if len({re.sub("[-:]+", "-", NUMBER.sub("", text)) for text in (first, second)}) > 1:
        return [(first, second)]
    pairs = zip(*(NUMBER.findall(text.replace(",", "").replace("−", "-")) for text in (first, second)), strict=True)
    return [(a, b) for a, b in pairs if abs(float(a) - float(b)) > 1.01 * 10 ** -len(a.partition(".")[2])]


def test_a_changed_number_or_word_is_noticed():
    assert differences("| Wind | 1,204.5 |", "| Wind | 1,204.6 |") == []
    assert differences("| Wind | −4.5 |", "| Wind | 4.5 |") and differences("| Wind | 4 |", "| Solar | 4 |")


def test_every_table_is_the_same_in_both_data_modes(observed_folder):
    book, found = read_book(), {}
    default, observed = (results(book.cells(), book.root, data) for data in (None, observed_folder))
    for chapter, *both in zip(book.chapters, default, observed, strict=True):
        for number, pair in enumerate(zip(*map(tables, both), strict=True)):
            found[chapter.name, number] = differences(*pair)
    assert len(found) > 50
    assert {key: wrong for key, wrong in found.items() if wrong} == {}
