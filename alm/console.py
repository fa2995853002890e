"""What the commands print."""

import json
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import typer

import alm
from alm.errors import Problem
from alm.run_folder import REPORT

_WIDTH = 100


def show_problems(kind: str, problems: Iterable[Problem]) -> None:
    """Never wrapped, so that a path can be copied or searched for."""
    label = typer.style(f"{kind}:", fg="red" if kind == "error" else "yellow", bold=True)
    for problem in problems:
        typer.echo(f"{label} {problem.place}: {problem.message}.\n  {problem.remedy}.", err=True)


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task("Projecting", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def show_study(study: "alm.Study") -> None:
    points, assets, general = study.model_points, study.assets, study.settings["study"]
    typer.echo(f"{general['name']} at {general['valuation_date']}: the study can be run.\n")
    _show_rows(
        ("Model points", f"{len(points):,}"),
        ("Products", f"{points['product'].nunique():,}"),
        ("Policies", f"{points['policies'].sum():,.0f}"),
        ("Reserves (PM)", f"{points['reserve'].sum():,.2f}"),
        ("Asset lines", f"{len(assets):,}"),
        ("Assets at market value", f"{assets['market_value'].sum():,.2f}"),
        ("Assets at book value", f"{assets['book_value'].sum():,.2f}"),
        ("10-year risk-free rate", f"{study.curve.zero_rate(10):.3%}"),
    )
    if defaults := study.defaults:
        typer.echo("\nKeys left at their default:")
        typer.echo("\n".join(f"  {key} = {json.dumps(value)}" for key, value in defaults.items()))


def show_result(result: "alm.Result", folder: Path) -> None:
    general, scenarios = result.manifest["study"]["study"], result.manifest["study"]["scenarios"]["count"]
    typer.echo(f"{general['name']} at {general['valuation_date']}: {scenarios:,} scenarios, {general['horizon']} years")
    typer.echo(f"Curve: {result.manifest['curve']}\n")
    spread = result.spread_to_target
    _show_rows(
        ("Best estimate", f"{result.best_estimate:,.0f}"),
        ("  standard error", f"{result.standard_error:,.0f}"),
        ("  guaranteed (BEG)", f"{result.guaranteed_best_estimate:,.0f}"),
        ("  discretionary (FDB)", f"{result.future_discretionary_benefits:z,.0f}"),
        ("  time value of options", f"{result.time_value_of_options:z,.0f}"),
        ("Reserves (PM)", f"{result.reserve:,.0f}"),
        ("Contractual best estimate", f"{result.contractual_best_estimate:,.0f}"),
        ("Lower bound", f"{result.lower_bound:,.0f}"),
        ("Upper bound", f"{result.upper_bound:,.0f}"),
        ("Duration, in years", f"{result.duration:.1f}"),
        *([] if spread is None else [("Spread to the target", f"{spread:.4%}")]),
    )
    typer.echo(f"\n{textwrap.fill(result.bounds_reason, _WIDTH)}\n")
    for check in result.checks:
        verdict = typer.style("pass", fg="green") if check.passed else typer.style("FAIL", fg="red", bold=True)
        typer.echo(f"  {verdict}  {check.description} ({check.value:.1e}; limit {check.limit:.1e})")
    if not result.passed:
        typer.echo("\nA check failed: the results are written, but do not rely on them.", err=True)
    _show_report(folder)


def show_explanation(explanation: "alm.Explanation", folder: Path) -> None:
    typer.echo(f"Scenario {explanation.scenario}: benefits and expenses are worth {explanation.best_estimate:,.0f}.")
    _show_report(folder)


def _show_rows(*rows: tuple[str, str]) -> None:
    typer.echo("\n".join(f"  {label:<28}{value:>20}" for label, value in rows))


def _show_report(folder: Path) -> None:
    typer.echo(f"\nReport: {(folder / REPORT).resolve()}")
