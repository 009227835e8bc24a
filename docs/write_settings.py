"""Write settings.md from the declarations of the settings: ``python docs/write_settings.py``."""

from collections.abc import Iterable
from pathlib import Path

from tonelock.settings import Setting
from tonelock_app.catalog import METHODS
from tonelock_app.cli.options import typed
from tonelock_app.files.presets import list_presets, load_preset

PAGE = Path(__file__).with_name("settings.md")

INTRODUCTION = """\
# Settings and presets

<!-- Written by docs/write_settings.py from the declarations in dsp/tonelock/*/settings.py. -->

A setting has one name in the window, in `--set NAME=VALUE`, in a preset and in the library. The self-tuning
methods work as they are. Those [as published](commands.md#the-published-filters) start from their papers'
settings, which have to suit the sound's level and rate. Settings marked *advanced* are under Advanced in the
window. A value outside its range is refused at once.
"""

PRESETS = """\
## Presets

A preset is a TOML file, the same for the window and for `--preset NAME|FILE`. `tonelock presets` lists them,
and names the folder for your own. Save one from the window, or write it by hand:

```toml
version = 1                   # of the format
label = "Choir"               # optional, as is help
trackers = ["harmonic"]       # the window runs all of them, `track` the first
enhancers = ["hum", "noise"]  # in this order

[harmonic]
fmin_hz = 70
fmax_hz = 1200

[noise]
amount_db = 10
```

What is left out takes its default. `channel` (from 1) and `smooth` (true or false) can also stand at the top.
The file may be UTF-8, UTF-16 or ANSI, with any line ends. An unknown key or a bad value is refused by name.
"""


def table(heads: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [list(heads)]
    lines += [["---"] * len(lines[0]), *map(list, rows)]
    return "".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |\n" for line in lines)


def setting_row(setting: Setting) -> list[str]:
    name = f"`{setting.name}`" + " *advanced*" * setting.advanced
    return [name, typed(setting.default), setting.allowed.removeprefix("a number from "), setting.help]


def preset_rows() -> Iterable[list[str]]:
    for preset in list_presets():
        if preset.built_in:
            config = load_preset(preset.path)
            uses = [
                f"`{method}`"
                + "".join(
                    f" {name}={typed(value)}" for name, value in config.settings.get(method, {}).items()
                )
                for method in config.methods
            ]
            yield [f"`{preset.name}`", preset.help, "; ".join(uses)]


def page() -> str:
    parts = [INTRODUCTION]
    for method in METHODS.values():
        rows = map(setting_row, method.settings)
        parts += [
            f"## `{method.name}`\n",
            f"{method.help} {method.abilities}\n",
            table(("Name", "Default", "Range", "Meaning"), rows),
        ]
    return "\n".join([*parts, PRESETS, table(("Built in", "For", "Uses"), preset_rows())])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
