"""Each calculator's options. A class's docstring is its command's help."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from alm.price.options import (
    Contracts,
    Life,
    Market,
    Output,
    Paths,
    Seed,
    Switching,
    Volatility,
    Years,
    file,
    flag,
    option,
)

Premium = Annotated[float, option("The amount paid in.")]
Guaranteed = Annotated[float | None, option("The amount guaranteed.", show_default="the premium")]


@dataclass(frozen=True, kw_only=True)
class FloorOptions(Switching, Market):
    """A floor at maturity on units, with a switch of fund and a delta hedge."""

    premium: Premium = 100.0
    floor: Guaranteed = None
    years: Annotated[float, option("The term.")] = 10.0
    contracts: Contracts = None
    volatility: Volatility = 0.2
    return_rate: Annotated[float, option("RSLN-2: the probability of a move back in each period.", "Switch")] = 0.0
    periods_per_year: Annotated[int, option("RSLN-2: 12 for monthly regimes.", "Switch")] = 1
    stationary: Annotated[bool, flag("--stationary", "RSLN-2: start from the long-run law.", "Switch")] = False
    hedge: Annotated[bool, flag("--hedge", "Simulate the delta hedge.", "Simulation")] = False
    rebalancing: Annotated[
        list[int] | None, option("Trades a year; may be repeated.", "Simulation", show_default="1, 12 and 52")
    ] = None
    transaction_cost: Annotated[float, option("A share of each amount traded.", "Simulation")] = 0.0
    paths: Paths = 10_000
    seed: Seed = 1


@dataclass(frozen=True, kw_only=True)
class GmabOptions(Switching, Life):
    """The fair charge for a guaranteed minimum accumulation benefit."""

    premium: Premium = 100.0
    floor: Guaranteed = None
    years: Years = 10
    kind: Annotated[str, option("simple, roll-up or ratchet.")] = "simple"
    roll_up_rate: Annotated[float, option("The floor's yearly growth.")] = 0.02
    ratchet_years: Annotated[int, option("Between ratchets.")] = 5
    charging: Annotated[str, option("single or yearly.")] = "single"
    charge: Annotated[float | None, option("Value the contract at this charge.", show_default="the fair one")] = None
    entry_fee: Annotated[float, option("A share of the premium.")] = 0.0
    management_fee: Annotated[float, option("A share of the account, each year.")] = 0.0
    fee_dates: Annotated[
        str, option("continuous; the start or end of each year; or both the first and the last date.")
    ] = "continuous"
    contracts: Contracts = None
    volatility: Volatility = 0.2
    dynamic_lapses: Annotated[
        bool, flag("--dynamic-lapses", "Lapses rise when the account is well above the floor.", "Exits")
    ] = False
    lapse_threshold: Annotated[float, option("Of (account - floor) / account.", "Exits")] = 0.15
    lapse_factor: Annotated[float, option("Multiplies both lapse rates from there.", "Exits")] = 10.0
    lapse_drop: Annotated[float, option("Both lapse rates are so much lower for switchers.", "Switch")] = 0.0
    simulate: Annotated[bool, flag("--simulate", "Even where there is a closed form.", "Simulation")] = False
    paths: Paths = 100_000
    seed: Seed = 1


@dataclass(frozen=True, kw_only=True)
class PerOptions(Life):
    """The glide path of a retirement plan (PER) with a protected capital, and its charge."""

    profile: Annotated[str, option("prudent, balanced or dynamic.")] = "balanced"
    protection: Annotated[
        float | None, option("The share of each payment that is guaranteed.", show_default="0.99, 0.96 or 0.94")
    ] = None
    max_charge: Annotated[
        float | None, option("The most that a payment may be charged, a year.", show_default="0.0015, 0.008 or 0.012")
    ] = None
    years: Annotated[int, option("To retirement.")] = 30
    monotone: Annotated[bool, flag("--monotone", "Units never rise as retirement nears.", "Contract")] = False
    unit_share: Annotated[
        str | None, option("Price this path instead: one share, or one a year from the last, between commas.")
    ] = None
    contracts: Contracts = None
    unit_drift: Annotated[float, option("Continuous.", "Market")] = -0.005
    unit_volatility: Annotated[float, option("Of the units.", "Market")] = 0.15
    euro_drift: Annotated[float, option("Continuous.", "Market")] = 0.015
    euro_volatility: Annotated[float, option("Of the euro fund.", "Market")] = 0.01
    correlation: Annotated[float, option("Between the two funds.", "Market")] = 0.2
    risk_neutral: Annotated[bool, flag("--risk-neutral", "Both funds earn the curve.", "Market")] = False


@dataclass(frozen=True, kw_only=True)
class LoansOptions(Market):
    """The provision for policy loans under a death floor, and its hedge."""

    policies: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="Columns: id, age, reserve, unit_reserve, guaranteed_rate, loan_balance, loan_rate, death_floor, "
            "floor_age_limit; sex and birth_year if need be.",
        ),
    ]
    volatility: Annotated[float, option("Of the units: 20% is written 0.2.", "Market")]
    mortality: Annotated[str, option("TH00-02, TF00-02, TGH05, TGF05, or a table of age and qx or lx.", "Exits")] = (
        "TH00-02"
    )
    female_mortality: Annotated[str | None, option("For the rows of sex F.", "Exits", show_default="the same")] = None
    units_only: Annotated[bool, flag("--units-only", "The euro fund cannot be drawn on.", "Contract")] = False
    mid_year: Annotated[bool, flag("--mid-year", "Deaths fall at mid-year, not at its end.", "Exits")] = False
    policy: Annotated[str | None, option("Show each year of this policy.", "Output", metavar="ID")] = None


@dataclass(frozen=True, kw_only=True)
class SurrenderOptions(Output):
    """When holders surrender, and what that costs. Repeat --rule, --latency, --drift or --volatility for a grid."""

    rule: Annotated[list[str] | None, option("historical or forward.", "Holders", show_default="forward")] = None
    latency: Annotated[
        list[float] | None, option("Leaving must beat the forecast by this factor.", "Holders", show_default="1")
    ] = None
    mix: Annotated[
        list[str] | None, option("One part of a mixed population; repeat it.", "Holders", metavar="RULE:LATENCY=SHARE")
    ] = None
    years: Years = 8
    guaranteed_rate: Annotated[float, option("Continuous.")] = 0.04
    surrender_share: Annotated[float, option("Of the value, paid before the term.")] = 0.95
    equity_share: Annotated[float, option("Of the premium; the rest buys zero-coupons.")] = 0.5
    drift: Annotated[list[float] | None, option("Of the share, real-world.", "Market", show_default="0.1")] = None
    volatility: Annotated[list[float] | None, option("Of the share.", "Market", show_default="0.15")] = None
    short_rate: Annotated[float, option("Today's.", "Market")] = 0.075
    mean_rate: Annotated[float, option("To which the short rate reverts.", "Market")] = 0.075
    reversion: Annotated[float, option("Its speed.", "Market")] = 0.7
    rate_volatility: Annotated[float, option("Of the short rate.", "Market")] = 0.03
    correlation: Annotated[float, option("Between the share and the short rate.", "Market")] = 0.0
    steps_per_year: Annotated[int, option("Dates on which the holder decides.", "Simulation")] = 365
    paths: Paths = 8000
    seed: Seed = 1
    threads: Annotated[int | None, option("They change no figure.", "Simulation", show_default="all")] = None


@dataclass(frozen=True, kw_only=True)
class CliquetOptions(Life):
    """A cliquet, and the best estimate of a contract or of a study's portfolio as a sum of them."""

    floor: Annotated[float, option("On each year's log return: guaranteed rate - spread + loading.")] = 0.0
    cap: Annotated[float | None, option("On each year's log return.")] = None
    global_floor: Annotated[float | None, option("On their sum.")] = None
    global_cap: Annotated[float | None, option("On their sum.")] = None
    years: Years = 10
    reserve: Annotated[float, option("Today's.")] = 100.0
    loading: Annotated[float, option("A share of the reserve, each year.")] = 0.0
    spread: Annotated[float, option("Credited each year from initial wealth.")] = 0.0
    contracts: Contracts = None
    volatility: Volatility = 0.05
    study: Annotated[Path | None, file("Take its policies, scenarios and asset mix.", "Study")] = None
    assignments: Annotated[
        list[str] | None, option("Override a key; may be repeated.", "Study", "--set", metavar="section.key=VALUE")
    ] = None
    bond_maturity: Annotated[int, option("Of the bonds held; of 1, they earn the one-year rate.", "Study")] = 1
    paths: Paths = 100_000
    seed: Seed = 1
