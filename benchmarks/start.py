"""How long a command takes, against the import of the libraries that any valuation needs. About two minutes.

The study is the default example that the first release writes.
"""

import tempfile
from pathlib import Path

from release import CHECKOUT, command, install_release, python

ROUNDS, TARGET = 7, 4.5
LIBRARIES = "import numpy, pandas, pyarrow.parquet"


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        release, study = install_release(folder / "release"), folder / "study"
        command(release, "init", study)
        run = ["-m", "alm", "run", study, "--force", "--out"]
        jobs: dict[str, tuple[Path, list[object]]] = {
            f"`{LIBRARIES}`": (CHECKOUT, ["-c", LIBRARIES]),
            "`alm --help`": (CHECKOUT, ["-m", "alm", "--help"]),
            "`alm check`": (CHECKOUT, ["-m", "alm", "check", study]),
            f"`alm run` (target: {TARGET} or less)": (CHECKOUT, [*run, folder / "run"]),
            "`alm run`, by the release": (release, [*run, folder / "released"]),
        }
        # They take turns. The first round compiles the kernels, and is never the best.
        rounds = [[python(tree, *line).seconds for tree, line in jobs.values()] for _ in range(1 + ROUNDS)]
    best = list(map(min, zip(*rounds, strict=True)))
    print("| Command | Seconds | Against the import |\n|---|---:|---:|")
    for label, seconds in zip(jobs, best, strict=True):
        print(f"| {label} | {seconds:.2f} | {seconds / best[0]:.1f} |")


if __name__ == "__main__":
    main()
