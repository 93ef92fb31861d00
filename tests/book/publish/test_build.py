"""What a build refuses, what it reports, and what it leaves alone."""

import json
import shutil
from dataclasses import replace

import pytest

import ppalib.book.publish
from ppalib.book.publish import edition
from ppalib.book.publish.build import build, preview
from ppalib.errors import InputError


def build_extra(book, body, out):
    (book.root / "chapters/extra.qmd").write_text(f"# Extra {{#sec-extra}}\n\n{body}\n", encoding="utf-8")
    preview(book, ["extra"], out)
    return (out / "sec-extra.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("See @fig-nowhere.", "unresolved reference @fig-nowhere"),
        ("See [@Nobody2000].", "unresolved citation @Nobody2000"),
        ("::: {.panel-tabset}\nText.\n:::", "unsupported div panel-tabset"),
        ("[Aside]{.aside}", "unsupported span aside"),
        ("::: {.proof}\nText.", "do not pair up"),
        ("{{< pagebreak >}}", "shortcode"),
        (r"\newpage", "raw tex"),
        (r"$\nosuchmacro{x}$", "cannot convert"),
        ("$x$ {#eq-inline}", "belongs to nothing"),
        ("$$x$$ {#eq-a}\n\n$$y$$ {#eq-a}", "eq-a is also used"),
        ("A[^a]\n\n[^a]: One.\n\n[^a]: Two.", "also defined"),
        ("- See\n  @sec-first.", "begins a list"),
        ("# Another title", "one level-1 heading"),
        ("```{r}\n1\n```", "only unindented"),
        ("```{python}\n#| layout-ncol: 2\n1\n```", "unsupported cell option 'layout-ncol"),
        ("```{python}\n#| label: fig-a\n1\n```", "must come together"),
        ("```{python}\n#| label: fig-a\n#| fig-cap: A\n1\n```", "expected one figure, found 0"),
        ("```{python}\n#| label: divide\n1 / 0\n```", "cell divide at line 3 failed.*ZeroDivisionError"),
        ("It is `{python} missing`.", "prose at line 1 failed.*NameError"),
    ],
)
def test_an_error_names_the_file_and_the_cause(sample, tmp_path, body, message):
    with pytest.raises(InputError, match=f"(?s)chapters/extra.qmd.*{message}"):
        build_extra(sample, body, tmp_path / "out")


def test_standard_error_is_reported_and_kept_off_the_page(sample, tmp_path):
    body = "```{python}\n#| echo: false\nimport warnings\nwarnings.warn('thin ice')\n```"
    with pytest.warns(UserWarning, match="extra.qmd, cell at line 3 wrote to standard error.*thin ice"):
        assert "thin ice" not in build_extra(sample, body, tmp_path / "out")


@pytest.mark.skipif(not shutil.which("quarto"), reason="Quarto is not on the PATH.")
def test_quarto_reports_standard_error_and_refuses_an_unknown_citation(sample, tmp_path):
    (sample.root / "chapters/first.qmd").write_text(
        "# A {#sec-first}\n\n```{python}\n#| echo: false\nimport warnings\nwarnings.warn('thin ice')\n```\n"
    )
    (sample.root / "chapters/second.qmd").write_text("# B\n")
    (sample.root / "chapters/extra.qmd").write_text("# C\n")
    (sample.root / "slides/talk.qmd").write_text("# D\n")
    with pytest.warns(UserWarning, match="first.qmd.*wrote to standard error.*thin ice"):
        build(sample, tmp_path / "out")
    assert "thin ice" not in (tmp_path / "out/chapters/first.html").read_text(encoding="utf-8")
    (sample.root / "chapters/first.qmd").write_text("# A {#sec-first}\n\nSee @Nobody2000.\n")
    with pytest.raises(InputError, match="Nobody2000"):
        build(sample, tmp_path / "out")


def test_a_long_line_that_shows_fails_a_build_but_not_a_preview(sample, tmp_path):
    fits, long = "#" * 76, "#" * 77
    options = ["code-fold: true", "echo: false", "include: false", f"fig-alt: {'x' * 80}"]
    body = [f"```{{python}}\n#| {option}\n{fits}\n{long}\n```" for option in options] + [f"```sh\n{long}\n```"]
    with pytest.warns(UserWarning) as caught:
        build_extra(sample, "\n\n".join(body), tmp_path / "out")
    assert [str(one.message) for one in caught] == [
        f"chapters/extra.qmd, line {line}: 77 characters of code, but 76 fit." for line in (24, 28)
    ]
    with pytest.raises(InputError, match="line 24: 77 characters"):
        build(sample, tmp_path / "out")


def test_a_fault_in_the_text_stops_a_build_before_quarto_starts(sample, tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: str(tmp_path / "absent" / name))
    (sample.root / "slides/talk.qmd").write_text("# A talk\n\n## One\n\n{{< embed fig-nowhere >}}\n")
    with pytest.raises(InputError, match=r"^slides/talk\.qmd: no cell .* fig-nowhere"):
        build(sample, tmp_path / "out")


def test_a_deck_refuses_an_unknown_label_and_reports_a_slide_that_runs_over(sample, tmp_path):
    deck = sample.root / "slides/talk.qmd"
    deck.write_text("# A talk\n\n## One\n\n{{< embed fig-nowhere >}}\n")
    with pytest.raises(InputError, match=r"slides/talk\.qmd: no cell .* fig-nowhere"):
        preview(sample, ["talk"], tmp_path / "out")
    deck.write_text("# A talk\n\n## One\n\n{{< embed fig-squares >}}\n\n## Two\n\n" + "Text.\n\n" * 12)
    (sample.root / "chapters/first.qmd").write_text("# A\n\n```{python}\n#| label: fig-squares\n1 / 0\n```\n")
    with pytest.warns(UserWarning, match="slides/talk.qmd: the slide on page 3 runs over"):
        assert preview(sample, ["talk"], tmp_path / "out", draft=True) == tmp_path / "out/slides/talk.pdf"


def test_students_get_no_reference_into_an_answer(sample, tmp_path):
    body = "See @eq-secret.\n\n::: {.callout-tip .answer}\n$$x = 1$$ {#eq-secret}\n:::"
    with pytest.raises(InputError, match="unresolved reference @eq-secret"):
        build_extra(replace(sample, student=True), body, tmp_path / "out")


def test_a_preview_tolerates_references_to_other_chapters(sample, tmp_path):
    assert "[fig-squares]" in build_extra(sample, "See @fig-squares.", tmp_path / "out")
    with pytest.raises(InputError, match="no chapter named third"):
        preview(sample, ["third"], tmp_path / "out")


def test_a_whole_build_tolerates_none(sample, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match="unresolved reference @eq-wide"):
        build(replace(sample, chapters=sample.select(["extra"])), tmp_path / "out")


def test_a_rebuild_removes_only_its_own_old_files(sample, tmp_path):
    out = tmp_path / "out"
    (out / "figures").mkdir(parents=True)
    mine = [out / "notes.html", out / "figures/mine.png"]
    for path in mine:
        path.write_text("mine")
    build_extra(sample, "Text.", out)
    preview(sample, ["index"], out)
    assert not (out / "sec-extra.html").exists()
    assert [path.read_text() for path in mine] == ["mine", "mine"]


def test_another_site_or_a_file_is_not_overwritten(sample, tmp_path):
    (tmp_path / "index.html").write_text("mine")
    with pytest.raises(InputError, match="would be overwritten"):
        build(sample, tmp_path)
    with pytest.raises(InputError, match="Cannot write the book"):
        build(sample, tmp_path / "index.html")
    assert (tmp_path / "index.html").read_text() == "mine"


def test_observed_hours_are_not_called_simulated(tmp_path, monkeypatch):
    monkeypatch.setattr(edition, "data_folder", lambda: tmp_path)
    monkeypatch.setattr(edition, "describe_data", lambda: "Observed data.")
    edition.write_edition(tmp_path)
    notes = json.loads((tmp_path / "_edition.json").read_text())
    for note in (notes["caption"], notes["page"]):
        assert "observed" in note
        assert "simulated" not in note


def test_a_missing_extra_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setattr(ppalib.book.publish, "find_spec", lambda name: None if name == "typst" else object())
    with pytest.raises(InputError, match=r"needs typst.*ppalib\[book\]"):
        ppalib.book.publish.build_book(tmp_path)
