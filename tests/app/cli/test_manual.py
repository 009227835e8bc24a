"""The manual says what the commands do today."""

import re
import runpy
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[3] / "docs"


def options_in(text):
    return set(re.findall(r"--[a-z][a-z0-9-]+", text))


def test_the_page_of_settings_is_current():
    page = runpy.run_path(str(DOCS / "write_settings.py"))["page"]()
    assert (DOCS / "settings.md").read_text(encoding="utf-8") == page, "run: python docs/write_settings.py"


@pytest.mark.parametrize("command", ["open", "track", "enhance", "cancel", "compare"])
def test_every_option_is_in_the_manual(tonelock, command):
    described = options_in((DOCS / "commands.md").read_text(encoding="utf-8"))
    assert options_in(tonelock(command, "--help").out) - described == set()


def test_the_manuals_commands_use_only_options_that_exist(tonelock):
    pages = "".join(page.read_text(encoding="utf-8") for page in (*DOCS.glob("*.md"), DOCS / "../README.md"))
    for command in ("track", "enhance", "cancel", "compare"):
        used = options_in(" ".join(re.findall(rf"^tonelock {command} .*", pages, re.MULTILINE)))
        assert used and used <= options_in(tonelock(command, "--help").out)
