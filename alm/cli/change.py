"""What `alm change` reads and prints."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import alm
from alm.cli.results import show_checks
from alm.cli.terminal import Verbatim, language, say, say_wrapped, show_problems, show_stress, show_table
from alm.errors import refuse
from alm.storage.run_folder import check_destination

if TYPE_CHECKING:
    from alm.analyses.change.ends import End

_FIGURES = {"own_funds": "Own funds", "scr": "SCR", "ratio": "Ratio", "risk_margin": "Risk margin"}


def read_ends(
    paths: tuple[Path, Path],
    inputs: tuple[Path | None, Path | None],
    assignments: list[str] | None,
    out: Path,
    force: bool,
    load: Callable[[Path, list[str] | None], "alm.Study"],
) -> list["End"]:
    """The destination is tested first."""
    from alm.analyses.change.ends import check_apart, end_of, is_stored
    from alm.settings.study_file import parse_assignment

    check_apart(out, *filter(is_stored, paths))
    check_destination(out, force)
    overrides, ends = dict(map(parse_assignment, assignments or [])), []
    for path, moved, option in zip(paths, inputs, ("--old-inputs", "--new-inputs"), strict=True):
        if not is_stored(path):
            ends.append(end_of(load(path, assignments), moved, option))
            continue
        if key := next((key for key in overrides if not key.startswith("compute.")), None):
            message = "a stored closing is explained as it was made, so only keys of [compute] can be set"
            raise refuse(f"--set {key}", message, "Name the two studies instead, with --solvency")
        end = end_of(path, moved, option)
        ends.append(end._replace(study=end.study.with_overrides(overrides)) if overrides else end)
        for remark in end.remarks:
            say(f"{path}: {remark}.", err=True)
        show_problems("warning", end.study.warnings)
        show_stress(end.study.settings)
    return ends


def show_change(change: "alm.Change") -> None:
    from reports.change_charts import CAUSES
    from reports.labels.tables import INPUT_GROUPS

    moved = _FIGURES if change.scr_by_risk is not None else {}
    columns = moved | {"best_estimate": "Best estimate"} | ({} if moved else {"assets": "Assets"})
    rows = [
        (CAUSES[row["cause"]], *(_cell(row[key], key, row["cause"] in ("opening", "closing")) for key in columns))
        for row in change.causes.to_dict("records")
    ]
    show_table([("", *columns.values()), *rows])
    say()
    for note in (*(f"Warning: {warning}" for warning in change.warnings), *change.notes):
        say_wrapped(note)
    say("", "The best estimate, by group of inputs:")
    steps = [
        (f"  {INPUT_GROUPS[step['name']]}", f"{step['amount']:+z,.0f}", f"± {step['standard_error']:,.0f}")
        for step in change.steps.to_dict("records")
    ]
    ends = (
        ("Opening best estimate", f"{change.opening:,.0f}", ""),
        ("Closing best estimate", f"{change.closing:,.0f}", ""),
    )
    show_table([ends[0], *steps, ("  Unexplained", f"{change.unexplained:z,.0f}", ""), ends[1]])
    say()
    show_checks(change.checks, ())


def _cell(amount: Any, key: str, is_level: bool) -> str:
    from reports.charts import in_points

    _ = language()
    return Verbatim(in_points(_, amount, is_level) if key == "ratio" else _.show(amount, signed=not is_level))
