"""Print what the commands depend on, each pinned to its declared minimum."""

import tomllib
from pathlib import Path

if __name__ == "__main__":
    text = Path(__file__).parents[1].joinpath("pyproject.toml").read_text()
    project = tomllib.loads(text)["project"]
    extras = project["optional-dependencies"]
    for requirement in project["dependencies"] + extras["plot"] + extras["dask"]:
        print(requirement.replace(">=", "=="))
