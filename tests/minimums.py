"""Print the package's dependencies, each pinned to its declared minimum."""

import tomllib
from pathlib import Path

if __name__ == "__main__":
    project = tomllib.loads(Path(__file__).parents[1].joinpath("pyproject.toml").read_text())
    for requirement in project["project"]["dependencies"]:
        print(requirement.replace(">=", "=="))
