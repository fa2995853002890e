"""The first release, set beside this checkout, and the time and memory of a command of either.

Both run on the same Python and libraries. The release is taken from the git history, so this needs a full clone.
"""

import io
import os
import subprocess
import sys
import tarfile
import time
from pathlib import Path
from typing import NamedTuple

RELEASE = "ed90e48"
CHECKOUT = Path(__file__).parents[1]


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak of resident memory


def install_release(folder: Path) -> Path:
    """Its kernels are compiled by its first command, so time the second."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=CHECKOUT, check=True, capture_output=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def python(tree: Path, *arguments: object) -> Cost:
    """Of a new process that imports the packages of this tree. It must succeed."""
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    line, start = [sys.executable, *map(str, arguments)], time.perf_counter()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(line, cwd=tree, env=variables | {"PYTHONPATH": str(tree)}, **pipes) as process:  # type: ignore[call-overload]
        said = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        raise RuntimeError(f"{' '.join(line)} failed:\n{said.decode()}")
    return Cost(seconds, usage.ru_maxrss * (1024 if sys.platform == "linux" else 1) / 1e6)


def command(tree: Path, *arguments: object) -> Cost:
    """`alm` with these arguments. Paths must be absolute.

    On Linux, the peak is never below that of the calling process: make large inputs with `measures.apart`.
    """
    return python(tree, "-m", "alm", *arguments)


def best_costs(*jobs: tuple[Path, list[object]], rounds: int) -> list[Cost]:
    """Of commands that take turns: the shortest time of each, and its largest peak."""
    costs = [[command(tree, *arguments) for tree, arguments in jobs] for _ in range(rounds)]
    return [Cost(min(c.seconds for c in own), max(c.megabytes for c in own)) for own in zip(*costs, strict=True)]
