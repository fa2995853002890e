"""What a command prints of its input: its problems, and the totals of `alm check`."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import typer

import alm
from alm.console import show_table
from alm.errors import InputError, Problem

if TYPE_CHECKING:
    import pandas as pd

_WITHIN_A_FILE = re.compile(r"(?:^|, )(?:row|line|column|key|sheet) ")
_POINT_TOTALS = {"policies": "Policies", "reserve": "Reserves (PM)", "unit_reserve": "Units", "loan_balance": "Loans"}
_ASSET_TOTALS = {"market_value": "Market value", "book_value": "Book value", "nominal": "Nominal"}
_MEAN_RATES = {"guaranteed_rate": "Guaranteed rate", "loading": "Loading", "last_credited_rate": "Last credited rate"}
_GROUPS_LISTED = 20


def show_refusal(error: InputError) -> None:
    """The warnings come too: an ignored column often explains a missing one."""
    show_problems("warning", error.warnings)
    show_problems("error", error.problems)


def show_problems(kind: str, problems: Iterable[Problem]) -> None:
    """File by file, with a shared remedy once. Never wrapped, so that a path can be copied or searched for."""
    label = typer.style(f"{kind}:", fg="red" if kind == "error" else "yellow", bold=True)
    files: dict[str, dict[str, list[Problem]]] = {}
    for problem in dict.fromkeys(problems):
        files.setdefault(_WITHIN_A_FILE.split(problem.place)[0], {}).setdefault(problem.remedy, []).append(problem)
    for remedies in files.values():
        for remedy, alike in remedies.items():
            for problem in alike:
                typer.echo(f"{label} {_printable(f'{problem.place}: {problem.message}')}.", err=True)
            typer.echo(f"  {_printable(remedy)}.", err=True)
        typer.echo(err=True)


def show_study(study: "alm.Study") -> None:
    points, general = study.model_points, study.settings["study"]
    typer.echo(f"{_printable(general['name'])} at {general['valuation_date']}: the study can be run.\n")
    _show_totals(points, "product", "Model points", _POINT_TOTALS)
    _show_totals(study.assets, "kind", "Assets", _ASSET_TOTALS)
    rates = [("10-year risk-free rate", f"{study.curve.zero_rate(10):.3%}")]
    if reserve := points["reserve"].sum():
        means = {label: (points[column] * points["reserve"]).sum() / reserve for column, label in _MEAN_RATES.items()}
        rates += [(f"{label}, mean by reserve", f"{mean:z.3%}") for label, mean in means.items()]
    show_table(rates)
    if defaults := study.defaults:
        typer.echo("\nKeys left at their default:")
        typer.echo("\n".join(f"  {key} = {json.dumps(value)}" for key, value in defaults.items()))


def _show_totals(table: "pd.DataFrame", key: str, title: str, labels: Mapping[str, str]) -> None:
    amounts = [column for column in labels if column in table]
    groups = table[amounts].assign(rows=1).groupby(table[key]).sum()
    totals = [(_printable(f"{name!s:.40}"), line) for name, line in groups[:_GROUPS_LISTED].iterrows()]
    if (others := len(groups) - _GROUPS_LISTED) > 0:
        totals.append((f"and {others:,} more", groups[_GROUPS_LISTED:].sum()))
    rows = [
        (name, f"{line['rows']:,.0f}", *(f"{line[column]:,.2f}" for column in amounts))
        for name, line in (*totals, ("Total", groups.sum()))
    ]
    show_table([(title, "Rows", *(labels[column] for column in amounts)), *rows])
    typer.echo()


def _printable(text: str) -> str:
    """A user's text must not steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda character: repr(character[0])[1:-1], text)
