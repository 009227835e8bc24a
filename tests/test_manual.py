"""The examples of the manual and the docstrings run, and the manual's links lead somewhere."""

import doctest
import re
from pathlib import Path

import pytest

import tonelock

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in PAGES[page]], ids=lambda page: page.name
)
def test_a_pages_examples_run_in_order(page):
    code = "\n".join(re.findall(r"^```python\n(.*?)^```", PAGES[page], re.DOTALL | re.MULTILINE))
    assert "assert " in code, "an example should show its result"
    exec(compile(code, page.name, "exec"), {})


def test_the_docstrings_examples_give_what_they_show():
    runner = doctest.DocTestRunner()
    for name in tonelock.__all__:
        for example in doctest.DocTestFinder().find(getattr(tonelock, name)):
            runner.run(example)
    assert runner.tries > 0
    assert runner.failures == 0


def test_the_library_page_names_all_that_is_public():
    assert [name for name in tonelock.__all__ if f"`{name}`" not in PAGES[ROOT / "docs/library.md"]] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page]):
        target = (page.parent / name).resolve() if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
