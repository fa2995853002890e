"""The `alm` command. It parses, calls the Python API and prints.

Exit status: 0 done; 2 bad input; 3 results written, but a check failed.
"""

import io
import signal
import sys
from collections.abc import Callable
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Annotated, Protocol, TypeVar

import typer

import alm
from alm import checkup, console
from alm.errors import InputError
from alm.price.commands import app as price
from alm.resources import example_folder
from alm.run_folder import check_destination

BAD_INPUT, CHECK_FAILED = 2, 3

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.add_typer(price, name="price")

StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file, or its folder.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")]
Force = Annotated[bool, typer.Option("--force", help="Replace an earlier run in that folder.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="section.key=VALUE", help="Override a key of the study; may be repeated."),
]


class Savable(Protocol):
    def save(self, folder: Path, *, force: bool) -> None: ...


Outcome = TypeVar("Outcome", bound=Savable)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"euro-alm {version('euro-alm')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Solvency II valuation of French life savings. Start with: alm demo"""


@app.command()
def demo(
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="By default, a new folder named alm-demo.")] = None,
    force: Force = False,
    assignments: Assignments = None,
) -> None:
    """Value the built-in example, and say where the report is."""
    names = (Path("alm-demo" if number == 1 else f"alm-demo-{number}") for number in count(1))
    run(
        example_folder("default"), out or next(name for name in names if force or not name.exists()), force, assignments
    )


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the study.")],
    example: Annotated[str, typer.Option(metavar="NAME", help="default or paper-2017.")] = "default",
) -> None:
    """Write a complete, commented study to edit."""
    path = alm.init_study(folder, example)
    typer.echo(f'Wrote {path} and its tables. Edit them, then:\n  alm run "{path}" --out "{folder / "run"}"')


@app.command()
def check(study: StudyPath, assignments: Assignments = None) -> None:
    """Read and validate a study, and list every problem at once."""
    checkup.show_study(_load(study, assignments))


@app.command()
def run(study: StudyPath, out: Out, force: Force = False, assignments: Assignments = None) -> None:
    """Value a study, and write its run folder."""
    check_destination(out, force)
    loaded = _load(study, assignments)
    try:
        with console.progress_bar() as progress:
            result = alm.run(loaded, progress=progress)
    except alm.DivergenceError as error:
        error.save(out, force=force)
        checkup.show_problems("error", error.problems)
        console.show_scenarios(error.scenarios, out)
        raise typer.Exit(CHECK_FAILED) from error
    _finish(result, out, force, console.show_result)


@app.command()
def calibrate(study: StudyPath, out: Out, force: Force = False, assignments: Assignments = None) -> None:
    """Fit the rate model to the study's quotes, and write the parameters and the fit."""
    check_destination(out, force)
    _finish(alm.calibrate(_load(study, assignments)), out, force, console.show_calibration)


@app.command()
def scenarios(study: StudyPath, out: Out, force: Force = False, assignments: Assignments = None) -> None:
    """Write the study's scenarios and their validation."""
    check_destination(out, force)
    _finish(alm.generate_scenarios(_load(study, assignments)), out, force, console.show_scenarios)


@app.command()
def compare(study: StudyPath, out: Out, force: Force = False, assignments: Assignments = None) -> None:
    """Value the study under each model, calibration or named variant, on the same draws."""
    check_destination(out, force)
    loaded = _load(study, assignments)
    with console.progress_bar() as progress:
        comparison = alm.compare(loaded, progress=progress)
    _finish(comparison, out, force, console.show_comparison)


@app.command()
def explain(
    study: StudyPath,
    scenario: Annotated[int, typer.Option(metavar="N", help="From 1; 0 is the scenario of forward rates.")],
    out: Out,
    force: Force = False,
    assignments: Assignments = None,
) -> None:
    """Write every account of one scenario, year by year."""
    check_destination(out, force)
    _finish(alm.explain(_load(study, assignments), scenario), out, force, console.show_explanation)


def _finish(outcome: Outcome, out: Path, force: bool, show: Callable[[Outcome, Path], None]) -> None:
    outcome.save(out, force=force)
    show(outcome, out)
    if not getattr(outcome, "passed", True):
        raise typer.Exit(CHECK_FAILED)


def _load(path: Path, assignments: list[str] | None) -> "alm.Study":
    from alm.study_file import parse_assignment

    study = alm.load_study(path, dict(map(parse_assignment, assignments or [])))
    checkup.show_problems("warning", study.warnings)
    return study


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name that the console cannot show must not end the run
        sys.stdout.reconfigure(errors="replace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a folder half written is removed
    try:
        app(prog_name="alm")
    except InputError as error:
        checkup.show_problems("error", error.problems)
        sys.exit(BAD_INPUT)
