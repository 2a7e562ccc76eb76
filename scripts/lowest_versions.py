"""Prints a pip constraints file that pins each dependency to the lowest version that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path


def main() -> None:
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    for requirement in (*project["dependencies"], *project["optional-dependencies"]["cluster"]):
        floor = re.fullmatch(r"([\w-]+)(?:\[\w+\])?>=([\d.]+)(?:,<.*)?", requirement)
        if floor is None:
            raise SystemExit(f"{requirement} states no lowest version; write it as NAME>=VERSION")
        print(f"{floor[1]}=={floor[2]}")


if __name__ == "__main__":
    main()
