"""The `alm` command. It parses, calls the Python API and prints.

Exit status: 0 done; 2 bad input or an unusable destination; 3 results written, but a check failed.
"""

import io
import os
import signal
import sys
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, NoReturn, TypeVar

import typer

import alm
from alm.cli import control_totals, process, results, terminal
from alm.cli import language as languages
from alm.cli.change import read_ends, show_change
from alm.cli.comparison import show_comparison
from alm.cli.language import LanguageOption as Language
from alm.cli.plan import show_plan
from alm.cli.price.commands import app as price
from alm.cli.saving import save_somewhere
from alm.cli.solvency import show_solvency
from alm.cli.terminal import say
from alm.errors import BAD_INPUT, CHECK_FAILED, InputError, refuse
from alm.storage.read_files import UTF8_REMEDY, check_spelling, read_files, studies_of, texts
from alm.storage.run_folder import REPORT, STATE, KeptElsewhereError, check_destination
from alm.study.examples import PREVIOUS, QUARTER, example_folder, example_names

if TYPE_CHECKING:
    from alm.projection.schedule import Progress
    from alm.storage.records import Stored

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.add_typer(price, name="price")
importing = languages.group("Write a study from the input files of another tool.")
app.add_typer(importing, name="import")

StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file, or its folder.")]
StoredFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A folder that `alm` wrote.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")]
Force = Annotated[bool, typer.Option("--force", help="Replace an earlier run in that folder.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="section.key=VALUE", help="Override a key of the study; may be repeated."),
]
OldInputs = Annotated[
    Path | None, typer.Option(metavar="STUDY", help="The opening study of a change, if it has moved.")
]
Previous = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The results of an earlier date, to show beside these in the report.")
]
Outcome = TypeVar("Outcome", bound="Stored")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"euro-alm {version('euro-alm')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
    language: Language = "en",
) -> None:
    """Solvency II valuation of French life savings. Start with: alm demo"""


@app.command()
def demo(
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="By default, a new folder named alm-demo.")] = None,
    force: Force = False,
    assignments: Assignments = None,
    language: Language = "en",
) -> None:
    """Value the built-in example, and say where the report is."""
    names = (Path("alm-demo" if number == 1 else f"alm-demo-{number}") for number in count(1))
    out = out or next(name for name in names if force or not os.path.lexists(name))
    run(example_folder("default"), out, force, assignments, language)


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the study.")],
    example: Annotated[str, typer.Option(metavar="NAME", help=f"One of: {', '.join(example_names())}.")] = "default",
    blank: Annotated[
        bool, typer.Option("--blank", help="Write a workbook to fill in, which holds no made-up amount.")
    ] = False,
    language: Language = "en",
) -> None:
    """Write a complete, commented study to edit."""
    path = alm.init_study(folder, example, blank=blank, language=language)
    if blank:
        words = ["alm", "check", f'"{path}"', *["--language", language] * (language != "en")]
        say(f"Wrote {path}. Fill it in as its first sheet says, then:", f"  {' '.join(words)}")
        return
    say(f"Wrote {path} and its tables. Edit them, then:", f'  alm run "{path}" --out "{folder / "run"}"')
    if example == QUARTER:
        say(f'  alm change "{folder / PREVIOUS / path.name}" "{path}" --solvency --out "{folder / "change"}"')


@importing.command()
def simbel(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="SimBEL's folder `input`, or its parent.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the study.")],
    date: Annotated[str, typer.Option("--date", metavar="DATE", help="The valuation date, such as 2025-12-31.")],
    language: Language = "en",
) -> None:
    """Write a study from the input folder of SimBEL 3.3, and list all that it drops or changes."""
    from alm.simbel.conversion import NOTES

    imported = alm.import_simbel(source, out, date, language=language)
    say(*map(terminal.Verbatim, imported.lines(language)))
    say(f"Wrote {imported.study} and its tables. This list is in {out / NOTES}. Next:")
    say(f'  alm check "{imported.study}"', f'  alm run "{imported.study}" --out "{out / "run"}"')


@app.command()
def check(study: StudyPath, assignments: Assignments = None, language: Language = "en") -> None:
    """Read and validate a study, and list every problem at once."""
    from alm.closing.required_inputs import obstacles
    from esg.compiled import sparing_kernels

    with sparing_kernels():
        loaded = _load(study, assignments)
        problems = obstacles(loaded.internal.basis)
        terminal.show_problems("for alm solvency", map(loaded.internal.terms.error, problems))
        if loaded.internal.basis.settings.plan and not (problems or loaded.internal.provenance.state):
            from alm.analyses.plan.result import plan_obstacles

            terminal.show_problems("for alm plan", plan_obstacles(loaded))
        control_totals.show_study(loaded)


@app.command()
def run(
    study: StudyPath,
    out: Out,
    force: Force = False,
    assignments: Assignments = None,
    language: Language = "en",
    committee: Annotated[
        bool, typer.Option("--committee", help="Add durations, key rates, the cash-flow gap and the allocation.")
    ] = False,
    previous: Previous = None,
) -> None:
    """Value a study, and write its run folder."""
    _check_apart(out, previous)
    (loaded,) = _prepare([study], assignments, out, force)

    def job(bar: "Progress") -> "alm.Result":
        return alm.run(loaded, progress=bar, committee=committee, previous=previous)

    _work(job, results.show_result, out, force, language)


@app.command()
def solvency(
    study: StudyPath,
    out: Out,
    both_rules: Annotated[
        bool, typer.Option("--both-rules", help="Add the rules of 2026 and 2027 side by side, with a bridge.")
    ] = False,
    force: Force = False,
    assignments: Assignments = None,
    language: Language = "en",
    previous: Previous = None,
) -> None:
    """Compute the SCR, risk margin, MCR and own funds, and fill the reporting templates."""
    _check_apart(out, previous)
    (loaded,) = _prepare([study], assignments, out, force)

    def job(bar: "Progress") -> "alm.Solvency":
        return alm.solvency(loaded, both_rules=both_rules, progress=bar, previous=previous)

    _work(job, show_solvency, out, force, language)


@app.command()
def plan(
    study: StudyPath, out: Out, force: Force = False, assignments: Assignments = None, language: Language = "en"
) -> None:
    """Carry the company along the paths of its plan (ORSA), with a full closing at each year end.

    If it is interrupted, the same command takes up again from the paths that were finished.
    """
    from alm.analyses.plan.runner import forget

    (loaded,) = _prepare([study], assignments, out, force)
    kept = out.resolve().with_name(f"{out.resolve().name}-unfinished")
    if kept.is_dir():
        say(f"Taking up the finished paths of {kept}, where their inputs are the same.", err=True)

    def show(result: "alm.Plan") -> None:
        forget(kept)
        show_plan(result)

    _work(lambda bar: alm.plan(loaded, progress=bar, resume=kept), show, out, force, language)


@app.command()
def state(
    folder: Annotated[Path, typer.Argument(metavar="PLAN", help="A folder that `alm plan` wrote.")],
    year: Annotated[int, typer.Option(metavar="N", help="The year of the plan, from 1.")],
    out: Out,
    path: Annotated[str, typer.Option(metavar="NAME", help="The path.")] = "central",
    inputs: Annotated[
        Path | None, typer.Option(metavar="STUDY", help="The study file or its folder, if it has moved.")
    ] = None,
    force: Force = False,
    language: Language = "en",
) -> None:
    """Save the company at a year end of a plan: its policies, assets and reserves, to be valued or closed alone."""
    from alm.analyses.plan.stored_state import state_of_plan

    check_destination(out, force)
    if out.resolve() == folder.resolve():
        raise refuse(out, "it is the plan itself, which would be lost", "Name another folder")
    found = state_of_plan(folder, path, year, inputs)
    found.save(out, force=force)
    say(f"Wrote the company at {found.date} to {out}. To close it:", f'  alm solvency "{out}" --out "{out}-closing"')


@app.command()
def change(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="The opening study, or the folder of its closing.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The later one. --set acts on both studies.")],
    out: Out,
    force: Force = False,
    assignments: Assignments = None,
    language: Language = "en",
    solvency: Annotated[
        bool, typer.Option("--solvency", help="Also bridge own funds, the SCR and the ratio, as stored closings do.")
    ] = False,
    dividends: Annotated[
        float | None, typer.Option(metavar="EUROS", help="The dividends paid between the two dates.")
    ] = None,
    capital: Annotated[
        float | None, typer.Option(metavar="EUROS", help="The capital and subordinated debt raised between them.")
    ] = None,
    old_inputs: OldInputs = None,
    new_inputs: Annotated[
        Path | None, typer.Option(metavar="STUDY", help="The study of the later stored closing, if it has moved.")
    ] = None,
) -> None:
    """Explain the move of the best estimate, or of the solvency ratio, between two closings."""
    from alm.analyses.change.result import between

    ends = read_ends((old, new), (old_inputs, new_inputs), assignments, out, force, _load)
    _protect([end.study for end in ends], out, force)

    def job(bar: "Progress") -> "alm.Change":
        return between(*ends, solvency=solvency, dividends=dividends, capital=capital, progress=bar)

    _work(job, show_change, out, force, language)


@app.command()
def compare(
    study: StudyPath,
    out: Out,
    sensitivities: Annotated[bool, typer.Option("--sensitivities", help="Value the standard sensitivities.")] = False,
    drivers: Annotated[
        bool, typer.Option("--drivers", help="Value the study without each of its modelling choices in turn.")
    ] = False,
    solvency: Annotated[bool, typer.Option("--solvency", help="Close each variant, and give its ratio.")] = False,
    force: Force = False,
    assignments: Assignments = None,
    language: Language = "en",
) -> None:
    """Value the study under each model, calibration, sensitivity or named variant, on the same draws."""
    flags = {"sensitivities": sensitivities, "drivers": drivers, "solvency": solvency}
    keys = [*(assignments or []), *(f"compare.{name}=true" for name, is_set in flags.items() if is_set)]
    (loaded,) = _prepare([study], keys, out, force)
    _work(lambda bar: alm.compare(loaded, progress=bar), show_comparison, out, force, language)


@app.command()
def calibrate(
    study: StudyPath, out: Out, force: Force = False, assignments: Assignments = None, language: Language = "en"
) -> None:
    """Fit the rate model to the study's quotes, and write the parameters and the fit."""
    (loaded,) = _prepare([study], assignments, out, force)
    _work(lambda _: alm.calibrate(loaded), results.show_calibration, out, force, language)


@app.command()
def scenarios(
    study: StudyPath, out: Out, force: Force = False, assignments: Assignments = None, language: Language = "en"
) -> None:
    """Write the study's scenarios and their validation."""
    (loaded,) = _prepare([study], assignments, out, force)
    _work(lambda _: alm.generate_scenarios(loaded), results.show_scenarios, out, force, language)


@app.command()
def explain(
    study: StudyPath,
    scenario: Annotated[int, typer.Option(metavar="N", help="From 1; 0 is the scenario of forward rates.")],
    out: Out,
    force: Force = False,
    assignments: Assignments = None,
    language: Language = "en",
) -> None:
    """Write every account of one scenario, year by year."""
    (loaded,) = _prepare([study], assignments, out, force)
    _work(lambda _: alm.explain(loaded, scenario), results.show_explanation, out, force, language)


@app.command()
def report(
    folder: StoredFolder,
    language: Annotated[Literal["en", "fr"] | None, typer.Option(help="By default, that of the run.")] = None,
    previous: Previous = None,
) -> None:
    """Draw the report and workbooks of a stored folder again."""
    from alm.storage.records import redraw

    record = redraw(folder, language, lambda problem: terminal.show_problems("warning", [problem]), previous)
    for study in studies_of(record.manifest):
        terminal.show_stress(study["study"])
    say(f"Report: {(folder / REPORT).resolve()}")


@app.command()
def verify(
    folder: StoredFolder,
    inputs: Annotated[
        Path | None, typer.Option(metavar="STUDY", help="The study file or its folder, if it has moved.")
    ] = None,
    tolerance: Annotated[float, typer.Option(help="The relative gap allowed on a figure.")] = 1e-9,
    old_inputs: OldInputs = None,
    language: Language = "en",
) -> None:
    """Run a stored folder again from its manifest: confirm its figures, or name what has changed."""
    from alm.storage.integrity import read_manifest

    for study in studies_of(read_manifest(folder)):
        terminal.show_stress(study["study"])
    found = alm.verify(folder, inputs=inputs, old_inputs=old_inputs, tolerance=tolerance)
    results.show_verification(found, tolerance)
    raise typer.Exit(0 if found.passed else CHECK_FAILED)


def _prepare(paths: list[Path], assignments: list[str] | None, out: Path, force: bool) -> list["alm.Study"]:
    """The destination is tested before the studies are read, and again once their files are known."""
    check_destination(out, force)
    studies = [_load(path, assignments) for path in paths]
    _protect(studies, out, force)
    return studies


def _check_apart(out: Path, previous: Path | None) -> None:
    if previous and os.path.realpath(out) == os.path.realpath(previous):
        raise refuse(
            out, "it holds the results of --previous, which would be lost", "Name another folder for the results"
        )


def _protect(studies: list["alm.Study"], out: Path, force: bool) -> None:
    manifests = [study.internal.manifest(None, "run") for study in studies]
    for text in texts(manifests):
        check_spelling(text)
    check_destination(out, force, read_files(*manifests))


def _work(
    job: Callable[["Progress"], Outcome], show: Callable[[Outcome], None], out: Path, force: bool, language: str
) -> None:
    try:
        with terminal.progress_bar() as progress:
            outcome = job(progress)
    except alm.DivergenceError as error:
        misplaced = _save(error, out, force, language)
        terminal.show_problems("error", error.problems)
        results.show_scenarios(error.scenarios)
        passed = False
    else:
        misplaced = _save(outcome, out, force, language)
        show(outcome)
        passed = getattr(outcome, "passed", True)
    say("", f"Report: {((misplaced.kept if misplaced else out) / REPORT).resolve()}")
    if misplaced:
        raise misplaced
    raise typer.Exit(0 if passed else CHECK_FAILED)


def _save(outcome: "Stored", out: Path, force: bool, language: str) -> KeptElsewhereError | None:
    try:
        save_somewhere(lambda folder: outcome.save(folder, force=force, language=language), out)
    except KeptElsewhereError as error:
        return error
    return None


def _load(path: Path, assignments: list[str] | None) -> "alm.Study":
    from alm.settings.study_file import parse_assignment

    overrides = dict(map(parse_assignment, assignments or []))
    if (path / STATE).is_file():
        study = alm.load_state(path).study
        study = study.with_overrides(overrides) if overrides else study
    else:
        study = alm.load_study(path, overrides)
    terminal.show_problems("warning", study.warnings)
    terminal.show_stress(study.settings)
    return study


def main() -> None:
    process.prepare()
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name that the console cannot show must not end the run
        sys.stdout.reconfigure(errors="replace")
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):  # so that a folder half written is removed; nohup is respected
        if (number := getattr(signal, name, None)) and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
    try:
        with terminal.speaking(languages.asked_for(sys.argv[1:])):
            _run(sys.argv[1:])
    except InputError as error:  # the language itself is not known
        _refuse(error)


def _run(arguments: list[str]) -> None:
    try:
        languages.run(app, arguments)
    except InputError as error:
        _refuse(error)
    except UnicodeEncodeError as error:
        _refuse(refuse(f"{error.object:.200}", "this system's locale cannot spell it", UTF8_REMEDY))
    except OSError as error:
        if error.filename is None:
            raise
        _refuse(refuse(error.filename, f"it cannot be used ({error.strerror})", "Check the path and your rights there"))


def _refuse(error: InputError) -> NoReturn:
    terminal.show_refusal(error)
    sys.exit(BAD_INPUT)
