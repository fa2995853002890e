"""Prints the tables of docs/performance.md on the closing and on reports. About five minutes, on Linux or macOS."""

import contextlib
import io
import tempfile
import time
from functools import partial
from pathlib import Path

from measures import apart, timed
from workloads import write_study

import alm
from alm.cli import app

WITH_VA = ("market.curve=liquid.csv", "market.smith_wilson={ufr=0.033, va=0.0014}", "market.volatility_adjustment=true")


def command(*line: object) -> float:
    """Seconds of a command in a new process, the loading of its libraries included."""
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        return timed(partial(app, [*map(str, line), "--force"], standalone_mode=False)).wall


def demo_and_reports(out: Path) -> tuple[float, float]:
    """Seconds of `alm demo`, and those of them that go to loading, drawing and laying out its report and workbook."""
    start = time.perf_counter()
    import pandas  # noqa: F401  (which a valuation loads anyway)

    before = time.perf_counter()
    import reports.folder

    spent, draw = [time.perf_counter() - before], reports.folder.draw

    def timed_draw(*arguments: object) -> dict[str, bytes]:
        began = time.perf_counter()
        files = draw(*arguments)  # type: ignore[arg-type]
        spent.append(time.perf_counter() - began)
        return files

    reports.folder.draw = timed_draw  # type: ignore[assignment]
    command("demo", "--out", out)
    return time.perf_counter() - start, sum(spent)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        default, million = alm.init_study(folder / "default"), write_study(folder / "million", points=1_000_000)
        liquid = (default.parent / "curve.csv").read_text().splitlines()[:21]
        (default.parent / "liquid.csv").write_text("\n".join([*liquid, ""]))
        studies = {
            "The default example": (default, ()),
            "The same, with a volatility adjustment": (default, WITH_VA),
            "`multi-support`": (alm.init_study(folder / "units", "multi-support"), ()),
            "W": (write_study(folder / "W"), ("compute.fold=false",)),
            "1,000,000 policies": (million, ()),
        }
        print("| Study | `alm run` | `alm solvency` | Ratio | Peak memory | Larger report |\n|---|---|---|---|---|---|")
        for label, (study, keys) in studies.items():
            options = [study, *(part for key in keys for part in ("--set", key)), "--out"]
            one = min(apart(command, "run", *options, folder / "run")[0] for _ in range(2))
            closing, memory = apart(command, "solvency", *options, folder / "solvency")
            size = max((folder / each / "report.html").stat().st_size for each in ("run", "solvency")) / 1e6
            print(
                f"| {label} | {one:.1f} s | {closing:.1f} s | {closing / one:.1f} | {memory:,.0f} MB | {size:.2f} MB |"
            )

        whole, drawing = min(apart(demo_and_reports, folder / "demo")[0] for _ in range(5))
        print("\n| `alm demo` | Its report and workbook | Share |\n|---|---|---|")
        print(f"| {whole:.1f} s | {drawing:.2f} s | {drawing / whole:.0%} |")


if __name__ == "__main__":
    main()
