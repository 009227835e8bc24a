"""The examples of the manual and the docstrings run, and the manual's links lead somewhere."""

import doctest
import inspect
import re
from pathlib import Path

import numpy as np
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


@pytest.mark.parametrize("name", tonelock.__all__)
def test_a_docstrings_examples_give_what_they_show(name):
    """With only NumPy and the public names at hand, as a reader has them."""
    runner, at_hand = doctest.DocTestRunner(), {each: getattr(tonelock, each) for each in tonelock.__all__}
    for example in doctest.DocTestFinder().find(at_hand[name], globs=at_hand | {"np": np}):
        runner.run(example)
    assert runner.tries > 0
    assert runner.failures == 0


@pytest.mark.parametrize("name", tonelock.__all__)
def test_a_docstring_gives_each_argument_the_result_and_the_paper(name):
    public = getattr(tonelock, name)
    _, *parts = re.split(r"^(\w+)\n-+\n", inspect.getdoc(public), flags=re.MULTILINE)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    given = sections.get("Parameters") or sections["Attributes"]
    names = [
        each
        for each in inspect.signature(public).parameters
        if each not in ("settings", "_amplitudes", "_harmonics")
    ]
    if "**settings" not in given:
        names += [re.sub(r"_\d_", "_1_", each.name) for each in getattr(public, "SETTINGS", ())]
    assert [each for each in names if not re.search(rf"^(\S+, )*{each}\b.* : ", given, re.MULTILINE)] == []
    if inspect.isfunction(public) or getattr(public, "SETTINGS", ()):
        assert re.search(r"\((samples|rows),|shape", sections["Returns"] + given)
        assert re.search("Anderson|Doblinger|Waterschoot|Niedzwiecki", sections["References"])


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
