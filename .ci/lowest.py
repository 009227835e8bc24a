"""Print pip constraints that hold every dependency at its declared lower bound."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for dependency in project["dependencies"]:
    if ">=" not in dependency:
        sys.exit(f"{dependency} has no lower bound")
    print(dependency.replace(">=", "=="))
