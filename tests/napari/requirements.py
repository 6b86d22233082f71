"""Print what the plug-in's tests need: the package's dependencies, its napari extra and pytest."""

import tomllib
from pathlib import Path

if __name__ == "__main__":
    text = Path(__file__).parents[2].joinpath("pyproject.toml").read_text()
    project = tomllib.loads(text)["project"]
    extra = project["optional-dependencies"]["napari"]
    print(*project["dependencies"], *extra, "napari<0.10", "pytest", sep="\n")
