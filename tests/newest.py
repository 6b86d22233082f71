"""Print what the Python tests need: the package's dependencies and its test extra."""

import tomllib
from pathlib import Path

if __name__ == "__main__":
    text = Path(__file__).parents[1].joinpath("pyproject.toml").read_text()
    project = tomllib.loads(text)["project"]
    print(*project["dependencies"], *project["optional-dependencies"]["test"], sep="\n")
