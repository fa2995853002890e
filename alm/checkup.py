"""What a command prints of its input: its problems, and the totals of `alm check`."""

import json
from collections.abc import Iterable

import typer

import alm
from alm.console import show_rows
from alm.errors import Problem


def show_problems(kind: str, problems: Iterable[Problem]) -> None:
    """Never wrapped, so that a path can be copied or searched for."""
    label = typer.style(f"{kind}:", fg="red" if kind == "error" else "yellow", bold=True)
    for problem in problems:
        typer.echo(f"{label} {problem.place}: {problem.message}.\n  {problem.remedy}.", err=True)


def show_study(study: "alm.Study") -> None:
    points, assets, general = study.model_points, study.assets, study.settings["study"]
    typer.echo(f"{general['name']} at {general['valuation_date']}: the study can be run.\n")
    show_rows(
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
