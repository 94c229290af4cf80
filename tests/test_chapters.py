"""The form of a chapter, and text that reads the same in the book, in JupyterLab and on GitHub."""

import base64
import re
import tomllib
from pathlib import Path

import nbformat
import pytest

from cdslib.publish import contents
from cdslib.report.prose import cited_values, fill_values
from cdslib.report.scorecard import chapter_titles

ROOT = Path(__file__).resolve().parents[1]
NOTEBOOKS = {path.stem: nbformat.read(path, as_version=4) for path in contents.notebooks(ROOT)}

# A role, a directive, an equation's label, or a target.
MYST_ONLY = re.compile(r"(?<!\w)\{[\w:]+\}`|^(```|:::)\{|^\$\$ *\(|^\([\w-]+\)=$", re.M)
HEADING = re.compile("^## (.+)", re.M)

every_notebook = pytest.mark.parametrize("name", sorted(NOTEBOOKS))
every_chapter = pytest.mark.parametrize("name", chapter_titles())


def prose(name):
    return "\n\n".join(c.source for c in NOTEBOOKS[name].cells if c.cell_type == "markdown")


def shown(cells, kind):
    outputs = (output for cell in cells for output in cell.get("outputs", []))
    return "\n".join(output.get("data", {}).get(kind, "") for output in outputs)


@pytest.mark.parametrize("text", ["{eq}`a`", "{glue:text}`a`", "```{note}", "$$ (a)", "(a)="])
def test_myst_is_recognised(text):
    assert MYST_ONLY.search(f"Some text.\n{text}\n")


@every_notebook
def test_there_is_no_markup_that_only_the_book_reads(name):
    assert not MYST_ONLY.findall(prose(name) + shown(NOTEBOOKS[name].cells, "text/markdown"))


@pytest.mark.parametrize(
    "page", [p for p in contents.pages(ROOT) if p.suffix == ".md"], ids=lambda p: p.stem
)
def test_only_the_api_reference_needs_the_book_to_be_read(page):
    assert bool(MYST_ONLY.findall(page.read_text(encoding="utf-8"))) == (page.stem == "api")


@every_notebook
def test_the_text_asks_for_no_slider_and_says_how_to_install(name):
    assert not re.search(r"[Ss]lider|\bDrag\b|\bMove (one|the) (quote|vol)", prose(name))
    assert 'pip install "cdslib @ git+URL"' in prose(name)[:300]


@every_chapter
@pytest.mark.slow
def test_the_visible_cells_run_by_themselves_to_the_end_of_build_it(name, capsys):
    cells, names, printed = NOTEBOOKS[name].cells, {}, ""
    headings = {i: found[1] for i, c in enumerate(cells) if (found := HEADING.search(c.source))}
    last = max((i for i, heading in headings.items() if heading.startswith("Build it")), default=0)
    for cell in cells[: min((i for i in headings if i > last), default=None)]:
        if cell.cell_type == "code" and set(cell.metadata.get("tags", [])) <= {"parameters"}:
            exec(cell.source, names)
            printed += "".join(output.text for output in cell.outputs)
    assert capsys.readouterr().out == printed


@every_notebook
def test_the_numbers_in_the_prose_are_the_computed_ones(name):
    text, values = prose(name), cited_values(NOTEBOOKS[name])
    assert fill_values(text, values) == text, "run `make notebooks`"
    assert set(re.findall(r'data-value="(\w+)"', text)) == set(values)


def test_a_stale_number_is_replaced_and_an_unknown_one_refused():
    text = 'up to <span data-value="vol">48%</span>.'
    assert fill_values(text, {"vol": "<49%"}) == 'up to <span data-value="vol">&lt;49%</span>.'
    with pytest.raises(ValueError, match="quotes 'vol', which no cell"):
        fill_values(text, {})


def tags_of(text):
    return re.findall(r"\\tag\{([A-Z]+)(\d+)\}", text)


def test_a_number_leads_to_one_equation():
    texts = [*map(prose, NOTEBOOKS), (ROOT / "book" / "primer.md").read_text(encoding="utf-8")]
    tags = [tag for text in texts for tag in tags_of(text)]
    assert len(tags) == len(set(tags)), "give the chapter's equations letters of their own"
    letters = "|".join({letter for letter, _ in tags})
    assert set(re.findall(rf"\(({letters})(\d+)\)", " ".join(texts))) <= set(tags)


@every_chapter
def test_equations_are_numbered_in_order(name):
    numbers = [int(number) for _, number in tags_of(prose(name))]
    assert numbers == list(range(1, len(numbers) + 1))


@every_notebook
def test_every_work_that_is_cited_is_in_the_bibliography(name):
    entries = (ROOT / "book" / "references.md").read_text(encoding="utf-8").split("\n- ")[1:]
    for text in re.findall(r"\[([^]]+)\]\(\.\./book/references\.md\)", prose(name)):
        if year := re.search(r"\d{4}", text):
            names = re.findall(r"[A-Z]\w+", text)
            assert any(year[0] in entry and all(n in entry for n in names) for entry in entries), (
                text
            )


@every_chapter
def test_routine_checks_stay_out_of_the_lecture(name):
    cells = NOTEBOOKS[name].cells
    audit = next((i for i, cell in enumerate(cells) if "## The audit" in cell.source), len(cells))
    assert shown(cells[:audit], "text/markdown").count('class="claim"') <= 10
    assert '<div class="claim"' not in shown(cells[audit:], "text/markdown"), "set routine = true"


@every_notebook
def test_checking_and_plotting_stay_out_of_the_visible_cells(name):
    for cell in NOTEBOOKS[name].cells:
        if cell.cell_type == "code" and not cell.metadata.get("tags"):
            assert not re.search(r"ledger\.|cite_values|figure\(|assert ", cell.source), cell.source


@every_chapter
def test_a_cell_checks_one_claim_and_every_chapter_has_its_witnesses(name):
    cells = [cell.source for cell in NOTEBOOKS[name].cells if cell.cell_type == "code"]
    assert all(len(re.findall(r"ledger\.(compare|measure|witness)\(", code)) < 2 for code in cells)
    assert any("ledger.witness(" in code for code in cells)


def test_every_fault_can_still_be_planted():
    chapters = tomllib.loads((ROOT / "tests" / "faults.toml").read_text(encoding="utf-8"))
    for fault, (file, right, _) in (each for own in chapters.values() for each in own.items()):
        assert (ROOT / "cdslib" / file).read_text(encoding="utf-8").count(right) == 1, fault


def test_the_picture_on_the_front_page_is_the_chapters():
    picture = base64.b64encode((ROOT / "book" / "figures" / "headline.png").read_bytes()).decode()
    assert picture in shown(NOTEBOOKS["zhou"].cells, "image/png"), "run `make notebooks ONLY=zhou`"
