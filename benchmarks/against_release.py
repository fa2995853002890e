"""Prints the table of docs/performance.md on the closing against the first release. About eight minutes.

`python benchmarks/against_release.py default` leaves out the million policies. It runs on Linux or macOS.
"""

import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from measures import apart, timed
from release import CHECKOUT, Cost, best_costs, command, install_release
from workloads import policies, write_company

import alm

Row = tuple[str, str, str]
MILLION = 1_000_000
LATER = {  # five groups of inputs that differ, for the analysis of change
    "equity = 0.18 ": "equity = 0.2 ",
    "per_policy = 25.0": "per_policy = 28.0",
    '"acpr-mid" ': '"acpr-max" ',
    'male = "TH00-02"': 'male = "TF00-02"',
    "capitalisation = 14e6": "capitalisation = 12e6",
}


def over(ours: Cost, theirs: Cost) -> str:
    return f"{ours.seconds / theirs.seconds:.2f} ({ours.seconds:.1f} s against {theirs.seconds:.1f} s)"


def on_threads(study: Path) -> list[float]:
    """Seconds of `alm.solvency` on one thread, then on two. They take turns."""

    def seconds(threads: int) -> float:
        loaded = alm.load_study(study, {"compute.threads": threads})  # afresh, since a study keeps what it has built
        return timed(partial(alm.solvency, loaded)).wall

    return [min(own) for own in zip(*([seconds(1), seconds(2)] for _ in range(7)), strict=True)]


def its_study(release: Path, folder: Path) -> Iterator[Row]:
    study, out = folder / "study.toml", ("--out", folder / "out", "--force")
    command(release, "init", folder)
    command(release, "init", later := folder.with_name("later"))
    text = (later / "study.toml").read_text()
    for old, new in LATER.items():
        assert old in text
        text = text.replace(old, new)
    (later / "study.toml").write_text(text)

    jobs: dict[str, tuple[list[object], str, int]] = {
        "`alm solvency`": (["solvency", study, *out], "0.4 or less", 5),
        "`alm compare --sensitivities`": (["compare", study, "--sensitivities", *out], "", 2),
        "`alm change`": (["change", study, later / "study.toml", *out], "", 2),
    }
    for label, (line, target, rounds) in jobs.items():
        yield f"{label} on its study", target, over(*best_costs((CHECKOUT, line), (release, line), rounds=rounds))
    (one, two), _ = apart(on_threads, study)
    yield (
        "That closing in Python, two threads against one",
        "1.6 or more",
        f"{one / two:.2f} ({two:.2f} s against {one:.2f} s)",
    )


def write_plain(folder: Path) -> None:
    policies(MILLION).to_parquet(folder / "model_points.parquet")


def a_million(release: Path, folder: Path) -> Iterator[Row]:
    plain, out = folder / "plain", ("--out", folder / "out", "--force")
    command(release, "init", plain)
    apart(write_plain, plain)
    company, _ = apart(write_company, folder / "company")
    command(
        CHECKOUT, "solvency", apart(write_company, folder / "small", 2_000, 200)[0], "--set", "scenarios.count=32", *out
    )
    theirs = command(release, "solvency", plain / "study.toml", *out)
    for label, target, line in (
        ("The closing of a million plain policies", "", [plain / "study.toml"]),
        ("That of `insurer` as a million policies, against the same", "2 or less; under 2 GB", [company]),
        ("The same without dynamic partial lapses", "", [company, "--set", "lapse.dynamic_partial=none"]),
    ):
        ours = command(CHECKOUT, "solvency", *line, *out)
        yield label, target, f"{over(ours, theirs)}; {ours.megabytes:,.0f} MB"


def main(*parts: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        release = install_release(Path(name, "release"))
        print("| Time over the release's | Target | Measured |\n|---|---|---|")
        for part, rows in {"default": its_study, "million": a_million}.items():
            for row in rows(release, Path(name, part)) if part in parts or not parts else ():
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
