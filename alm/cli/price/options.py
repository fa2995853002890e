"""Each calculator's options. A class's docstring is its command's help. Nothing heavy is imported, for `--help`."""

import datetime as dt
from dataclasses import MISSING, dataclass, field
from pathlib import Path
from typing import Any

_FEE, _RATE, _SHARE = 0.05, 0.2, 1.0
_TABLES = "TH00-02, TF00-02, TGH05, TGF05, or a table of age and qx or lx."
_CONTRACTS = "Price each row: a column id, and columns named like the options, which they replace."
_LOANS = (
    "Columns: id, age, reserve, unit_reserve, guaranteed_rate, loan_balance, loan_rate, death_floor, "
    "floor_age_limit; sex and birth_year if need be."
)
_VOLATILITY = "Of the fund: 20% is written 0.2."


def option(
    default: Any, text: str, panel: str = "Contract", rate: float | None = None, shown: Any = True, **settings: Any
) -> Any:
    """`rate` marks one that a file may give in percent, and is its likely ceiling. `shown` words the default."""
    settings |= {"help": text, "rich_help_panel": panel, "show_default": shown}
    return field(default=default, metadata={"rate": rate, "typer": settings})


def file(text: str, panel: str) -> Any:
    return option(None, text, panel, metavar="FILE")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Output:
    json: bool = option(False, "Print the result as JSON.", "Output")
    chart: Path | None = file("Draw the chart, as an .svg file.", "Output")
    out: Path | None = file("Write the first table as .csv or .parquet, or all of them as .xlsx.", "Output")
    force: bool = option(False, "Replace those files if they exist.", "Output")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Market(Output):
    rate: float | None = option(None, "A flat rate, compounded continuously, in place of --curve.", "Market", _RATE)
    curve: Path | None = file("A table of maturity and rate, or EIOPA's workbook.", "Market")
    curve_spread: float = option(0.0, "Added to each rate of the curve.", "Market", _FEE)
    volatility_adjustment: bool = option(False, "Read the workbook's sheet that has it.", "Market")
    country: str = option("Euro", "The workbook's column.", "Market")
    date: dt.datetime | None = option(
        None, "Of valuation; by default, that in the workbook's name.", "Market", formats=["%Y-%m-%d"]
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Life(Market):
    age: int | None = option(None, "Today; without it, nobody dies.", "Exits")
    mortality: str = option("TH00-02", _TABLES, "Exits")
    birth_year: int | None = option(None, "For a generational table; by default, from --date.", "Exits")
    total_lapse: float = option(0.0, "Yearly rate.", "Exits", _SHARE)
    partial_lapse: float = option(0.0, "Yearly rate.", "Exits", _SHARE)
    lapses: Path | None = file("A table of seniority, total and partial, in their place.", "Exits")
    seniority: int = option(0, "Today, in that table.", "Exits")
    product: str | None = option(None, "Whose rows to read, if that table has several products.", "Exits")
    presence: str | None = option(
        None, "In place of all these: at the term, or at each year end, between commas.", "Exits", _SHARE
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Switching(Output):
    switch_year: float | None = option(None, "When the account moves to another fund.", "Switch")
    switch_volatility: float | None = option(None, "Of that fund.", "Switch", _SHARE)
    switch_fee: float | None = option(None, "The share of the account that the insurer takes.", "Switch", _RATE)
    switch_rate: float | None = option(
        None, "For a random date: the probability of a switch in each period.", "Switch", _SHARE
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FloorOptions(Switching, Market):
    """A floor at maturity on units, with a switch of fund and a delta hedge."""

    premium: float = option(100.0, "The amount paid in.")
    floor: float | None = option(None, "The amount guaranteed.", shown="the premium")
    years: float = option(10.0, "The term.")
    contracts: Path | None = file(_CONTRACTS, "Contract")
    volatility: float = option(0.2, _VOLATILITY, "Market", _SHARE)
    return_rate: float = option(0.0, "RSLN-2: the probability of a move back in each period.", "Switch", _SHARE)
    periods_per_year: int = option(1, "RSLN-2: 12 for monthly regimes.", "Switch")
    stationary: bool = option(False, "RSLN-2: start from the long-run law.", "Switch")
    hedge: bool = option(False, "Simulate the delta hedge.", "Simulation")
    rebalancing: list[int] | None = option(None, "Trades a year; may be repeated.", "Simulation", shown="1, 12 and 52")
    transaction_cost: float = option(0.0, "A share of each amount traded.", "Simulation", _RATE)
    paths: int = option(10_000, "How many to simulate.", "Simulation")
    seed: int = option(1, "Of the draws.", "Simulation")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GmabOptions(Switching, Life):
    """The fair charge for a guaranteed minimum accumulation benefit."""

    premium: float = option(100.0, "The amount paid in.")
    floor: float | None = option(None, "The amount guaranteed.", shown="the premium")
    years: int = option(10, "The term.")
    kind: str = option("simple", "simple, roll-up or ratchet.")
    roll_up_rate: float = option(0.02, "The floor's yearly growth.", rate=_RATE)
    ratchet_years: int = option(5, "Between ratchets.")
    charging: str = option("single", "single or yearly.")
    charge: float | None = option(None, "Value the contract at this charge.", rate=_SHARE, shown="the fair one")
    entry_fee: float = option(0.0, "A share of the premium.", rate=_RATE)
    management_fee: float = option(0.0, "A share of the account, each year.", rate=_FEE)
    fee_dates: str = option(
        "continuous", "continuous; the start or end of each year; or both the first and the last date."
    )
    contracts: Path | None = file(_CONTRACTS, "Contract")
    volatility: float = option(0.2, _VOLATILITY, "Market", _SHARE)
    dynamic_lapses: bool = option(False, "Lapses rise when the account is well above the floor.", "Exits")
    lapse_threshold: float = option(0.15, "Of (account - floor) / account.", "Exits", _SHARE)
    lapse_factor: float = option(10.0, "Multiplies both lapse rates from there.", "Exits")
    lapse_drop: float = option(0.0, "Both lapse rates are so much lower for switchers.", "Switch", _SHARE)
    simulate: bool = option(False, "Even where there is a closed form.", "Simulation")
    paths: int = option(100_000, "How many to simulate.", "Simulation")
    seed: int = option(1, "Of the draws.", "Simulation")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PerOptions(Life):
    """The glide path of a retirement plan (PER) with a protected capital, and its charge."""

    profile: str = option("balanced", "prudent, balanced or dynamic.")
    protection: float | None = option(
        None, "The share of each payment that is guaranteed.", rate=_SHARE, shown="0.99, 0.96 or 0.94"
    )
    max_charge: float | None = option(
        None, "The most that a payment may be charged, a year.", rate=_FEE, shown="0.0015, 0.008 or 0.012"
    )
    years: int = option(30, "To retirement.")
    monotone: bool = option(False, "Units never rise as retirement nears.")
    unit_share: str | None = option(
        None, "Price this path instead: one share, or one a year from the last, between commas.", rate=_SHARE
    )
    contracts: Path | None = file(_CONTRACTS, "Contract")
    unit_drift: float = option(-0.005, "Continuous.", "Market", _RATE)
    unit_volatility: float = option(0.15, "Of the units.", "Market", _SHARE)
    euro_drift: float = option(0.015, "Continuous.", "Market", _RATE)
    euro_volatility: float = option(0.01, "Of the euro fund.", "Market", _SHARE)
    correlation: float = option(0.2, "Between the two funds.", "Market", _SHARE)
    risk_neutral: bool = option(False, "Both funds earn the curve.", "Market")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LoansOptions(Market):
    """The provision for policy loans under a death floor, and its hedge."""

    policies: Path = option(MISSING, _LOANS, metavar="FILE")
    volatility: float = option(MISSING, "Of the units: 20% is written 0.2.", "Market")
    mortality: str = option("TH00-02", _TABLES, "Exits")
    female_mortality: str | None = option(None, "For the rows of sex F.", "Exits", shown="the same")
    units_only: bool = option(False, "The euro fund cannot be drawn on.")
    mid_year: bool = option(False, "Deaths fall at mid-year, not at its end.", "Exits")
    policy: str | None = option(None, "Show each year of this policy.", "Output", metavar="ID")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SurrenderOptions(Output):
    """When holders surrender, and what that costs. Repeat --rule, --latency, --drift or --volatility for a grid."""

    rule: list[str] | None = option(None, "historical or forward.", "Holders", shown="forward")
    latency: list[float] | None = option(None, "Leaving must beat the forecast by this factor.", "Holders", shown="1")
    mix: list[str] | None = option(
        None, "One part of a mixed population; repeat it.", "Holders", metavar="RULE:LATENCY=SHARE"
    )
    years: int = option(8, "The term.")
    guaranteed_rate: float = option(0.04, "Continuous.")
    surrender_share: float = option(0.95, "Of the value, paid before the term.")
    equity_share: float = option(0.5, "Of the premium; the rest buys zero-coupons.")
    drift: list[float] | None = option(None, "Of the share, real-world.", "Market", shown="0.1")
    volatility: list[float] | None = option(None, "Of the share.", "Market", shown="0.15")
    short_rate: float = option(0.075, "Today's.", "Market")
    mean_rate: float = option(0.075, "To which the short rate reverts.", "Market")
    reversion: float = option(0.7, "Its speed.", "Market")
    rate_volatility: float = option(0.03, "Of the short rate.", "Market")
    correlation: float = option(0.0, "Between the share and the short rate.", "Market")
    steps_per_year: int = option(365, "Dates on which the holder decides.", "Simulation")
    paths: int = option(8000, "How many to simulate.", "Simulation")
    seed: int = option(1, "Of the draws.", "Simulation")
    threads: int | None = option(None, "They change no figure.", "Simulation", shown="all")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CliquetOptions(Life):
    """A cliquet, and the best estimate of a contract or of a study's portfolio as a sum of them."""

    floor: float = option(0.0, "On each year's log return: guaranteed rate - spread + loading.", rate=_SHARE)
    cap: float | None = option(None, "On each year's log return.", rate=_SHARE)
    global_floor: float | None = option(None, "On their sum.", rate=_SHARE)
    global_cap: float | None = option(None, "On their sum.", rate=_SHARE)
    years: int = option(10, "The term.")
    reserve: float = option(100.0, "Today's.")
    loading: float = option(0.0, "A share of the reserve, each year.", rate=_FEE)
    spread: float = option(0.0, "Credited each year from initial wealth.", rate=_FEE)
    contracts: Path | None = file(_CONTRACTS, "Contract")
    volatility: float = option(0.05, _VOLATILITY, "Market", _SHARE)
    study: Path | None = file("Take its policies, scenarios and asset mix.", "Study")
    assignments: list[str] | None = option(
        None, "Override a key; may be repeated.", "Study", metavar="section.key=VALUE"
    )
    bond_maturity: int = option(1, "Of the bonds held; of 1, they earn the one-year rate.", "Study")
    paths: int = option(100_000, "How many to simulate.", "Simulation")
    seed: int = option(1, "Of the draws.", "Simulation")


def option_name(term: str) -> str:
    return "--set" if term == "assignments" else f"--{term.replace('_', '-')}"
