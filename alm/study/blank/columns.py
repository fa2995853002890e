"""The columns that the blank workbook heads, each with a note that says what it holds."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from alm.study.blank import words

REQUIRED, SOMETIMES, OPTIONAL = "Required", "Required in some cases", "Optional"


class Column(NamedTuple):
    name: str
    unit: Literal["text", "choice", "date", "number", "years", "money", "rate"]
    need: str
    note: str
    choices: Mapping[str, str] = {}


def _among(columns: Sequence[Column], *names: str) -> list[Column]:
    return [next(column for column in columns if column.name == name) for name in names]


_STEPS = ("government", *range(5), "unrated")
_SPREAD = (
    "What is added to the spread of these bonds at the end of that year. Step 0 is AAA, and step 3 is BBB. Example: 1%"
)

_POLICIES = (
    Column("id", "text", REQUIRED, "The number of the policy, or a name for the group. Example: 00101"),
    Column("product", "text", REQUIRED, "The product, under any name. Example: Horizon"),
    Column(
        "birth_date",
        "date",
        SOMETIMES,
        "The holder's date of birth. Fill either this column or that of ages, for all rows. Example: 1966-11-02",
    ),
    Column(
        "age", "years", SOMETIMES, "The age reached at the valuation date, in place of the date of birth. Example: 59"
    ),
    Column("sex", "choice", REQUIRED, "M for a man, F for a woman.", words.SEXES),
    Column(
        "issue_date",
        "date",
        SOMETIMES,
        "When the contract began. Fill either this column or that of seniorities, for all rows. Example: 2011-04-20",
    ),
    Column(
        "seniority", "years", SOMETIMES, "Completed years since the contract began, in place of its date. Example: 14"
    ),
    Column(
        "policies",
        "number",
        REQUIRED,
        "The number of policies that the row stands for: 1 for a single policy. Example: 1280",
    ),
    Column("reserve", "money", REQUIRED, "The euro reserve (PM) of the whole row, without units. Example: 52,300,000"),
    Column(
        "guaranteed_rate",
        "rate",
        REQUIRED,
        "The guaranteed rate (TMG), net of fees. If the contract guarantees the capital before a fee of 0.6%, enter"
        " -0.6%. Example: 0%",
    ),
    Column("loading", "rate", REQUIRED, "The yearly fee on the euro reserve. Example: 0.7%"),
    Column("last_credited_rate", "rate", REQUIRED, "The rate credited last year, net of fees. Example: 2.5%"),
    Column(
        "guarantee_years",
        "years",
        OPTIONAL,
        "Years for which the guaranteed rate still runs. Empty means for life. Example: 3",
    ),
    Column("term", "years", OPTIONAL, "Years until the contract ends. Empty means that it has no term. Example: 12"),
    Column(
        "fund",
        "text",
        OPTIONAL,
        "Only for a company with several funds, each declared in the assumptions by a key such as "
        "funds.PER.ring_fenced. Example: PER",
    ),
    Column("unit_reserve", "money", OPTIONAL, "The units (UC) of the whole row. Example: 8,000,000"),
    Column("unit_loading", "rate", OPTIONAL, "The yearly fee on the units. Example: 0.9%"),
    Column(
        "unit_equity_share",
        "rate",
        OPTIONAL,
        "The share of the units in equity. What equity, bonds and property leave is cash. Example: 60%",
    ),
    Column(
        "unit_bond_share",
        "rate",
        OPTIONAL,
        "The share of the units in bonds. It needs the assumption units.bond_maturity. Example: 30%",
    ),
    Column("unit_property_share", "rate", OPTIONAL, "The share of the units in property. Example: 10%"),
    Column(
        "death_floor",
        "money",
        OPTIONAL,
        "The least that the whole row pays on death today, euros and units together. Example: 55,000,000",
    ),
    Column("maturity_floor", "money", OPTIONAL, "The least that the whole row pays at its term. Example: 50,000,000"),
    Column(
        "floor_kind",
        "choice",
        OPTIONAL,
        "How the floor moves. Empty means that it is simple, and stays as it is.",
        words.FLOORS,
    ),
    Column("roll_up_rate", "rate", OPTIONAL, "The yearly growth of a roll-up floor. Example: 2%"),
    Column("ratchet_years", "years", OPTIONAL, "Years between two resets of a ratchet floor. Example: 1"),
    Column("floor_charge", "rate", OPTIONAL, "The yearly fee on the units that pays for the floor. Example: 0.1%"),
    Column(
        "floor_age_limit",
        "years",
        OPTIONAL,
        "The birthday at which the death floor ends. Empty means for life. Example: 75",
    ),
    Column("loan_balance", "money", OPTIONAL, "The policy loans of the whole row. Example: 200,000"),
    Column("loan_rate", "rate", OPTIONAL, "The yearly rate at which the loans grow. Example: 3.5%"),
    Column(
        "premium",
        "money",
        OPTIONAL,
        "One year's scheduled premiums of the whole row, before the entry fee. The assumptions must give the "
        "product its contract boundary, as in products.Horizon.boundary. Example: 12,000",
    ),
    Column(
        "premium_years",
        "years",
        OPTIONAL,
        "Years for which premiums are still paid. Empty means until the term. Example: 10",
    ),
    Column("entry_loading", "rate", OPTIONAL, "The share of each premium that the insurer keeps. Example: 2%"),
    Column("premium_unit_share", "rate", OPTIONAL, "The share of each premium that buys units. Example: 25%"),
    Column(
        "premium_guarantee",
        "rate",
        OPTIONAL,
        "The guaranteed rate of future premiums, net of fees. Empty means that of the row. Example: 0%",
    ),
    Column(
        "mortality_table",
        "text",
        OPTIONAL,
        "A table that the assumptions name, as in mortality.tables.EXPERIENCE. Empty means the table of the row's sex.",
    ),
)
_ASSETS = (
    Column("id", "text", REQUIRED, "The ISIN, or any name for the line. Example: OAT-2036"),
    Column(
        "kind",
        "choice",
        REQUIRED,
        "The kind of asset. A bond has a fixed rate, a floater a floating one, and a linker is indexed to "
        "inflation. A fund is looked through. The last four are hedges.",
        words.KINDS,
    ),
    Column(
        "market_value",
        "money",
        REQUIRED,
        "The market value of the whole line, accrued interest included. Example: 37,700,000",
    ),
    Column(
        "book_value",
        "money",
        REQUIRED,
        "The book value of the whole line, accrued interest included and net of any impairment. For cash it is the "
        "market value. Example: 43,800,000",
    ),
    Column("nominal", "money", SOMETIMES, "The nominal of a bond, or the notional of a hedge. Example: 45,000,000"),
    Column(
        "coupon", "rate", SOMETIMES, "A bond's fixed rate for a whole year: 0% for a zero-coupon bond. Example: 1.25%"
    ),
    Column("maturity", "number", SOMETIMES, "A bond's redemption date, or the years left. Example: 2036-05-25"),
    Column(
        "issuer",
        "text",
        OPTIONAL,
        "For the SCR: the issuer, the building, or the bank that holds the cash. Example: Bank A",
    ),
    Column(
        "rating",
        "text",
        OPTIONAL,
        "For the SCR: an agency's rating, or a credit quality step from 0 to 6. Empty means unrated. Example: AA-",
    ),
    Column(
        "government",
        "choice",
        OPTIONAL,
        "For the SCR: yes for a Member State's bond in its own currency, which bears no spread charge. Empty means no.",
        words.ANSWERS,
    ),
    Column(
        "equity_type",
        "choice",
        OPTIONAL,
        "For the SCR: 1 for equity that is listed in the EEA or the OECD, and 2 for any other.",
        words.EQUITY_TYPES,
    ),
    *_among(_POLICIES, "fund"),
    Column(
        "issuer_group", "text", OPTIONAL, "For the SCR: the issuer's group, by which exposures add up. Example: Group A"
    ),
    Column("country", "text", OPTIONAL, "For the SCR: the issuer's country, in two letters. Example: FR"),
    Column(
        "currency",
        "text",
        OPTIONAL,
        "For the SCR: the currency that the line is exposed to. Its amounts stay in euros. Empty means the euro. "
        "Example: USD",
    ),
    Column(
        "cic",
        "text",
        OPTIONAL,
        "The code of the asset in S.06.02, which gives its row of the balance sheet. Example: FR11",
    ),
    Column("listed", "choice", OPTIONAL, "For the SCR: whether a share is listed.", words.ANSWERS),
    Column(
        "bond_class",
        "choice",
        OPTIONAL,
        "For the SCR: the class of a bond. A sovereign one is that of another state, in its own currency.",
        words.BOND_CLASSES,
    ),
    Column(
        "equity_class",
        "choice",
        OPTIONAL,
        "For the SCR: the class of a share. Empty means ordinary.",
        words.EQUITY_CLASSES,
    ),
    Column("frequency", "choice", OPTIONAL, "A bond's coupons in a year. Empty means 1.", words.FREQUENCIES),
    Column(
        "call_date",
        "date",
        OPTIONAL,
        "The next date on which the issuer may redeem a fixed-rate bond at par. Example: 2030-06-15",
    ),
    Column(
        "credit_group",
        "text",
        OPTIONAL,
        "The group of the sheet Spreads whose spreads and defaults a bond follows. Example: BBB",
    ),
    Column(
        "margin", "rate", OPTIONAL, "What a floater pays above the short rate. Its coupon stays empty. Example: 0.8%"
    ),
    Column(
        "next_coupon",
        "rate",
        OPTIONAL,
        "The yearly rate of a floater's coupon in progress, margin included. Example: 2.9%",
    ),
    Column(
        "index_ratio",
        "number",
        OPTIONAL,
        "For a linker: today's price index divided by that of its issue. Example: 1.25",
    ),
    Column("duration", "years", OPTIONAL, "The duration of a bond fund's holdings. Example: 4.5"),
    Column(
        "index",
        "text",
        OPTIONAL,
        "The index that a share or a building follows, if the assumptions declare a further one. Example: world",
    ),
    Column("impairment", "money", OPTIONAL, "The line's provision for lasting impairment (PDD). Example: 30,000"),
    Column("strike", "rate", OPTIONAL, "A hedge's strike: a rate, or for a put a share of today's index. Example: 4%"),
    Column(
        "expiry",
        "number",
        OPTIONAL,
        "The exercise date of a swaption or a put, or the first fixing of a cap. Years may stand for it. Example: "
        "2030-12-31",
    ),
    Column(
        "tenor", "years", OPTIONAL, "The years of a swaption's swap, or those that a cap or a floor covers. Example: 10"
    ),
    Column("side", "choice", OPTIONAL, "Whether a swaption pays or receives the fixed rate.", words.SIDES),
    Column(
        "held_in_units",
        "choice",
        OPTIONAL,
        "Yes for a line that backs units. It is not projected, and tells the SCR what the units hold. Empty means no.",
        words.ANSWERS,
    ),
)
_CURVE = (
    Column("maturity", "years", REQUIRED, "The maturity. Example: 10"),
    Column(
        "rate",
        "rate",
        REQUIRED,
        "The risk-free zero-coupon rate, compounded yearly. Give EIOPA's whole curve, or the liquid rates with the "
        "assumption market.smith_wilson.ufr. Example: 2.863%",
    ),
)
_SWAPTIONS = (
    Column("expiry", "years", REQUIRED, "Years to the exercise. Example: 5"),
    Column("tenor", "years", REQUIRED, "Whole years of the swap. Example: 10"),
    Column(
        "volatility",
        "rate",
        REQUIRED,
        "The implied volatility. Write a normal one of 68 basis points as 0.68%, or as 68 bp.",
    ),
    Column(
        "strike_offset", "rate", OPTIONAL, "The strike less the forward rate. Empty means at the money. Example: 0.5%"
    ),
    Column("kind", "choice", OPTIONAL, "The kind of volatility. Empty means normal.", words.QUOTES),
    Column("shift", "rate", OPTIONAL, "The shift of a shifted log-normal quote. Example: 2%"),
    Column("weight", "number", OPTIONAL, "The quote's weight in the calibration. Empty means 1."),
)
_LAPSES = (
    Column(
        "seniority",
        "years",
        SOMETIMES,
        "The seniority from which the row holds, until the next row. Start at 0. Give it, the age, or both. Example: 8",
    ),
    Column("total", "rate", REQUIRED, "The share of policies that lapse in a year. Example: 2.5%"),
    Column(
        "partial",
        "rate",
        REQUIRED,
        "The share of the reserve that partial lapses take in a year: 0% if there are none. Example: 2%",
    ),
    Column("age", "years", OPTIONAL, "The age from which the row holds. Example: 60"),
    Column(
        "product",
        "text",
        OPTIONAL,
        "The product that the row is for. Empty serves the products that have no rows of their own.",
    ),
    Column(
        "penalty",
        "rate",
        OPTIONAL,
        "The share of its value that a lapse leaves to the insurer. It must be 0 from ten years. Example: 1%",
    ),
)
_ANNUITIES = (
    *_among(_POLICIES, "id", "product", "birth_date", "age", "sex", "policies"),
    Column(
        "annuity",
        "money",
        REQUIRED,
        "What the whole row is paid in a year, before the fee on instalments. Example: 4,800",
    ),
    Column("technical_rate", "rate", REQUIRED, "The rate at which the reserve is discounted. Example: 1%"),
    Column("pricing_table", "choice", REQUIRED, "The mortality table of the reserve.", words.TABLES),
    Column("deferral", "years", REQUIRED, "Years before the first payment: 0 for an annuity in payment."),
    Column("frequency", "choice", REQUIRED, "Instalments in a year.", words.FREQUENCIES),
    Column(
        "in_advance",
        "choice",
        SOMETIMES,
        "For a yearly annuity: yes if it is paid at the start of its year, and no in arrears.",
        words.ANSWERS,
    ),
    Column("reversion", "rate", REQUIRED, "The share that passes to a surviving spouse: 0% if none does. Example: 60%"),
    Column(
        "spouse_birth_date",
        "date",
        SOMETIMES,
        "The spouse's date of birth, if there is a reversion. Example: 1963-01-15",
    ),
    Column("spouse_sex", "choice", SOMETIMES, "The spouse's sex, if there is a reversion.", words.SEXES),
    Column("instalment_fee", "rate", OPTIONAL, "The share of each instalment that the insurer keeps. Example: 2%"),
    Column("loading", "rate", OPTIONAL, "The yearly fee on the euro reserve. Example: 0.7%"),
    Column(
        "reserve",
        "money",
        OPTIONAL,
        "The booked reserve of the whole row. Empty means the computed one. Example: 95,000",
    ),
    *_among(_POLICIES, "fund"),
)
_BALANCE_SHEET = (
    Column(
        "row",
        "choice",
        REQUIRED,
        "The row of S.02.01, such as R0380 for other receivables, R0410 for cash or R0840 for other payables. Leave"
        " out the assets of the fund, its reserves, and totals.",
        words.ROWS,
    ),
    Column(
        "value",
        "money",
        REQUIRED,
        "The Solvency II value, as a positive amount for an asset and for a liability. Example: 800,000",
    ),
    Column(
        "statutory_value", "money", OPTIONAL, "The value in the statutory accounts. Empty means the Solvency II value."
    ),
    Column("tax_value", "money", OPTIONAL, "The value for tax. Empty means the statutory value."),
    Column(
        "risk",
        "choice",
        SOMETIMES,
        "For an asset: type-1 for a bank or a reinsurer, type-2 for other receivables, overdue for what "
        "intermediaries have owed for over three months.",
        words.RISKS,
    ),
    Column("counterparty", "text", SOMETIMES, "The name of the counterparty, for a risk of type 1. Example: Bank A"),
    *_among(_ASSETS, "rating"),
)
_MORTALITY = (
    Column("age", "years", REQUIRED, "The age, with one row for each. Example: 60"),
    Column("qx", "rate", REQUIRED, "The probability of dying within the year. Example: 0.45%"),
    Column(
        "sex", "choice", OPTIONAL, "The sex that the row is for. An empty column makes one table for both.", words.SEXES
    ),
    Column("generation", "number", OPTIONAL, "The year of birth, for a generational table. Example: 1966"),
)
_CAPS = (
    *_among(_CURVE, "maturity"),
    *_among(_SWAPTIONS, "volatility"),
    Column("strike", "rate", OPTIONAL, "The strike. Empty means at the money. Example: 3%"),
    *_among(_SWAPTIONS, "kind", "shift", "weight"),
)
_EQUITY_OPTIONS = (
    *_among(_CURVE, "maturity"),
    Column("volatility", "rate", REQUIRED, "Black's implied volatility. Example: 18%"),
    Column(
        "moneyness", "rate", OPTIONAL, "The strike over the forward. An empty column means at the money. Example: 80%"
    ),
    Column("index", "text", OPTIONAL, "The index that the option is on. An empty column means equity."),
    *_among(_SWAPTIONS, "weight"),
)
_SPREADS = (
    Column("group", "text", REQUIRED, "The credit group, spelt as in the assets. Example: BBB"),
    *_among(_CURVE, "maturity"),
    Column(
        "spread",
        "rate",
        REQUIRED,
        "The spread of a zero-coupon bond over the study's curve, continuously compounded. Example: 1.2%",
    ),
)
_INFLATION_SWAPS = (
    *_among(_CURVE, "maturity"),
    Column("rate", "rate", REQUIRED, "The fixed rate of a zero-coupon inflation swap. Example: 2%"),
)
_INFLATION_OPTIONS = (
    *_among(_CURVE, "maturity"),
    Column("kind", "choice", REQUIRED, "Whether the option is a cap or a floor.", words.CAP_OR_FLOOR),
    Column("strike", "rate", REQUIRED, "The strike, as a yearly rate of inflation. Example: 2%"),
    Column("price", "rate", REQUIRED, "Today's price, as a share of the nominal. Example: 0.25%"),
)
_LIQUID_RATES = (
    *_among(_CURVE, "maturity"),
    Column(
        "rate",
        "rate",
        REQUIRED,
        "The par swap rate, or the zero rate if the assumption solvency.liquid_kind says so. Example: 2.9%",
    ),
    Column(
        "weight",
        "rate",
        REQUIRED,
        "The weight in the last liquid forward rate. The weights start at 20 years, and add up to 100%. Example: 33%",
    ),
)
_PATHS = (
    Column(
        "path",
        "text",
        REQUIRED,
        "The name of the path. It needs a row for each year of the plan, in which an empty cell follows the central"
        " path. Example: crash",
    ),
    Column("year", "number", REQUIRED, "The year of the plan, from 1."),
    Column(
        "rate_shift",
        "rate",
        OPTIONAL,
        "What is added to the whole central curve at the end of that year. Repeat it in each year that it lasts. "
        "Example: -0.5%",
    ),
    Column("equity", "rate", OPTIONAL, "The year's total return on equity. Example: -30%"),
    Column("property", "rate", OPTIONAL, "The year's total return on property. Example: -10%"),
    Column("inflation", "rate", OPTIONAL, "The year's rise in prices. Example: 5%"),
    *(Column(f"spread_{step}", "rate", OPTIONAL, _SPREAD) for step in _STEPS),
    Column(
        "volatility_adjustment",
        "rate",
        OPTIONAL,
        "The volatility adjustment of that year's closing. Empty means the study's. Example: 0.3%",
    ),
    Column(
        "extra_lapses",
        "rate",
        OPTIONAL,
        "A share of the contracts that lapses during the year, on top of the usual lapses. Example: 10%",
    ),
    Column("lapse_factor", "number", OPTIONAL, "A factor on the year's structural lapses. Example: 1.2"),
    Column("mortality_factor", "number", OPTIONAL, "A factor on the year's death rates. Example: 1.2"),
    Column("expense_factor", "number", OPTIONAL, "A factor on the year's expenses. Example: 1.1"),
    Column("sales_factor", "number", OPTIONAL, "A factor on the year's new business and free premiums. Example: 0.5"),
)
_NEW_BUSINESS = (
    *_among(_POLICIES, "id"),
    Column("year", "number", REQUIRED, "The year of the plan in which the row is sold, from 1."),
    *_among(_POLICIES, "product"),
    Column("age", "years", REQUIRED, "The holder's age at the end of that year. Example: 50"),
    *_among(_POLICIES, "sex", "policies"),
    Column(
        "single_premium",
        "money",
        REQUIRED,
        "All that the whole row pays in that year, before the entry fee. Example: 9,000,000",
    ),
    Column(
        "acquisition_cost",
        "money",
        REQUIRED,
        "What it costs to sell the whole row, beside commissions. Example: 60,000",
    ),
    *_among(
        _POLICIES,
        "guaranteed_rate",
        "loading",
        "entry_loading",
        "guarantee_years",
        "term",
        "premium",
        "premium_years",
        "premium_unit_share",
        "unit_loading",
        "fund",
    ),
)

COLUMNS: dict[str, Sequence[Column]] = {
    "model_points": _POLICIES,
    "assets": _ASSETS,
    "curve": _CURVE,
    "swaptions": _SWAPTIONS,
    "lapses": _LAPSES,
    "annuities": _ANNUITIES,
    "balance_sheet": _BALANCE_SHEET,
    "mortality": _MORTALITY,
    "caps": _CAPS,
    "equity_options": _EQUITY_OPTIONS,
    "spreads": _SPREADS,
    "inflation_swaps": _INFLATION_SWAPS,
    "inflation_options": _INFLATION_OPTIONS,
    "liquid_rates": _LIQUID_RATES,
    "paths": _PATHS,
    "new_business": _NEW_BUSINESS,
}
"""By table, as `TABLE_SHEETS`. A reader may take others, which a user can add."""
