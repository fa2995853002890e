"""The options that several calculators share. Nothing heavy is imported here, so that `--help` stays quick."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer


def option(text: str, panel: str = "Contract", *names: str, **settings: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, **settings)


def flag(name: str, text: str, panel: str) -> Any:
    return option(text, panel, name)


def file(text: str, panel: str) -> Any:
    return option(text, panel, metavar="FILE")


Years = Annotated[int, option("The term.")]
Volatility = Annotated[float, option("Of the fund: 20% is written 0.2.", "Market")]
Paths = Annotated[int, option("How many to simulate.", "Simulation")]
Seed = Annotated[int, option("Of the draws.", "Simulation")]
Contracts = Annotated[
    Path | None,
    file("Price each row: a column id, and columns named like the options, which they replace.", "Contract"),
]


@dataclass(frozen=True, kw_only=True)
class Output:
    json: Annotated[bool, flag("--json", "Print the result as JSON.", "Output")] = False
    chart: Annotated[Path | None, file("Draw the chart, as an .svg file.", "Output")] = None
    out: Annotated[Path | None, file("Write the first table: .csv or .parquet.", "Output")] = None
    force: Annotated[bool, flag("--force", "Replace those files if they exist.", "Output")] = False


@dataclass(frozen=True, kw_only=True)
class Market(Output):
    rate: Annotated[float | None, option("A flat rate, compounded continuously, in place of --curve.", "Market")] = None
    curve: Annotated[Path | None, file("A table of maturity and rate, or EIOPA's workbook.", "Market")] = None
    curve_spread: Annotated[float, option("Added to each rate of the curve.", "Market")] = 0.0
    volatility_adjustment: Annotated[
        bool, flag("--volatility-adjustment", "Read the workbook's sheet that has it.", "Market")
    ] = False
    country: Annotated[str, option("The workbook's column.", "Market")] = "Euro"
    date: Annotated[
        dt.datetime | None,
        option("Of valuation; by default, that in the workbook's name.", "Market", formats=["%Y-%m-%d"]),
    ] = None


@dataclass(frozen=True, kw_only=True)
class Life(Market):
    age: Annotated[int | None, option("Today; without it, nobody dies.", "Exits")] = None
    mortality: Annotated[str, option("TH00-02, TF00-02, TGH05, TGF05, or a table of age and qx or lx.", "Exits")] = (
        "TH00-02"
    )
    birth_year: Annotated[int | None, option("For a generational table; by default, from --date.", "Exits")] = None
    total_lapse: Annotated[float, option("Yearly rate.", "Exits")] = 0.0
    partial_lapse: Annotated[float, option("Yearly rate.", "Exits")] = 0.0
    lapses: Annotated[Path | None, file("A table of seniority, total and partial, in their place.", "Exits")] = None
    seniority: Annotated[int, option("Today, in that table.", "Exits")] = 0
    presence: Annotated[
        str | None, option("In place of all these: at the term, or at each year end, between commas.", "Exits")
    ] = None


@dataclass(frozen=True, kw_only=True)
class Switching(Output):
    switch_year: Annotated[float | None, option("When the account moves to another fund.", "Switch")] = None
    switch_volatility: Annotated[float | None, option("Of that fund.", "Switch")] = None
    switch_fee: Annotated[float | None, option("The share of the account that the insurer takes.", "Switch")] = None
    switch_rate: Annotated[
        float | None, option("For a random date: the probability of a switch in each period.", "Switch")
    ] = None
