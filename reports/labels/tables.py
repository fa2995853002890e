"""What each table is called, which of its columns add up, and the words for the codes that it holds."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from reports import change_charts, committee_charts, plan_charts, scenario_charts, solvency_charts
from reports.labels.columns import LABELS, TEXT, Label, labelled
from reports.language import Language

Words = Callable[[Language, str], str]


@dataclass(frozen=True)
class Table:
    title: str  # short enough to name a sheet
    note: str
    labels: Mapping[str, Label] = field(default_factory=dict)  # where they are not those of `LABELS`
    words: Mapping[str, Words] = field(default_factory=dict)  # by column
    adds_up: bool = False  # whether its amounts have a total, but for their sampling errors and those `apart`
    apart: Collection[str] = ()
    has_company_rows: bool = False  # above those of its funds, if it names any: a total would count them twice
    accounts: bool = False  # whether its columns are accounts of the year, which have their own descriptions
    by_step: bool = False  # whether such a label also names the account's step


def among(words: Mapping[str, str]) -> Words:
    return lambda _, code: _(words[code]) if code in words else code


def sentence(_: Language, text: str) -> str:
    return _(text) if text else ""


def asset_name(_: Language, code: str) -> str:
    """Of a test of the scenarios."""
    kind, _dot, name = code.partition(".")
    return _(_TESTED[kind], name=name) if kind in _TESTED else code


def variant_name(_: Language, name: str) -> str:
    return _.variant(name)


def _fund_or_company(_: Language, fund: str) -> str:
    return fund or _("Company")


def _percentiles(unit: str) -> dict[str, Label]:
    levels = {"p0.5": "Percentile 0.5", "p5": "Percentile 5", "p25": "Percentile 25", "p50": "Median"}
    return labelled(unit, levels | {"p75": "Percentile 75", "p95": "Percentile 95", "p99.5": "Percentile 99.5"})


_TESTED = {
    **{"deflator": "Deflator", "zero_coupon": "Zero-coupon", "equity": "Equity", "property": "Property"},
    **{"index": "Index: {name}", "credit": "Group: {name}"},
    **{"price_index": "Price index", "real_zero_coupon": "Real zero-coupon"},
}
WALK = {
    "reserve": "Reserves (PM)",
    "unit_reserve": "Unit reserves",
    "ppb": "PPB",
    "unrealised_gains": "Unrealised gains",
    "year_to_date_result": "Result since 1 January",
    "other_reserves": "Capitalisation reserve and PRE",
    "margins": "Shareholders' margins",
    "tax": "Corporate tax",
    "capital_injections": "Losses that shareholders fund",
    "sampling_noise": "Sampling noise",
}
OWN_FUNDS_WALK = {
    **{key: label.parts[0] for key, label in LABELS.items()},
    "statutory_assets": "Assets in the statutory accounts",
    "statutory_liabilities": "Provisions and other liabilities",
    "statutory_own_funds": "Own funds in the statutory accounts",
    "provisions": "Statutory provisions less the best estimate",
    "other_items": "Other items at their Solvency II value",
    "subordinated_debt": "Subordinated debt",
    "beyond_limits": "Beyond the limits of their tiers",
}
RULES = {"2026": "Rules of 2026", "2027": "Rules of 2027"}
BRIDGE = RULES | {
    "curve": "New extrapolation",
    "interest_shocks": "Interest shocks",
    "correlation": "Correlation",
    "symmetric_adjustment": "Symmetric adjustment",
    "risk_margin": "Risk margin",
    "other_charges": "Other charges on assets",
}
INPUT_GROUPS = change_charts.STEPS | {
    "time": "Passage of time",
    "curve": "Curve",
    "assets_and_reserves": "Assets and reserves",
    "policies": "Policies",
}
_MOVES = {
    "expected": "Expected return",
    "markets": "Markets",
    "experience": "Experience",
    "new_business": "New business",
    "rules": "Curve of the new rules",
    "risk_margin": "Risk margin",
    "deferred_tax": "Deferred tax",
    "surplus_funds": "Surplus funds",
    "restrictions": "Restrictions on own funds",
    "dividends": "Dividends",
    "capital": "Capital and subordinated debt",
}
SHOCKS = {
    "rates_up": "Rates rise",
    "rates_down": "Rates fall",
    "equity": "Equity loses",
    "property": "Property loses",
    "spreads": "Corporate spreads widen",
    "lapses": "Further policies lapse",
}
_OUTCOMES = {
    "closed": "Closing done",
    "skipped": "No closing that year",
    "ruined": "Ruin",
    "run off": "No policy left",
    "not closed": "Could not be closed",
    "found": "Size found",
    "already below": "The ratio is lower without any shock",
    "not reached": "Not reached, even at this size",
    "jumps": "The ratio jumps past the level here",
}
_PLACES = {"fund": "In the euro funds", "units": "Behind the units", "outside": "In the rest of the balance sheet"}
_SOURCES = {
    "direct": "Held directly",
    "tpt": "TPT file",
    "stated": "Stated allocation",
    "none": "Not looked through",
    "mix": "Shares of the model points",
}
_VOLATILITY_TESTS = {
    "realised": "Realised volatility",
    "option": "Option",
    "quote": "Quoted option",
    "money": "Quotes at the money",
}
INSTRUMENTS = among(
    {"swaptions": "Swaptions", "caps": "Caps", "floors": "Floors", "floorlets": "Floorlets", "none": "Not calibrated"}
)
RISK = among(solvency_charts.RISKS)
_KIND, _STEP = among(committee_charts.KINDS), among(change_charts.STEPS)
_RISKS = labelled("money", solvency_charts.RISKS)
_BOUNDS = ("lower_bound", "upper_bound")
_OF_A_PATH = {"path": plan_charts.name, "status": among(_OUTCOMES), "reason": sentence}
_OF_COMPANY = {"fund": _fund_or_company}

# In the order of the sheets.
TABLES = {
    "checks": Table(
        "Checks",
        "Each check, with what it found and its limit.",
        labelled(TEXT, name="Key") | labelled("precise", value="Found", limit="Limit"),
        {"description": sentence},
    ),
    # Of a closing.
    "own_funds_walk": Table(
        "Own funds",
        "From the statutory accounts to the own funds that cover the SCR. A subtotal adds up the rows above it.",
        words={"item": among(OWN_FUNDS_WALK)},
    ),
    "risks": Table(
        "SCR by shock",
        "The charge for each shock, gross and net of what discretionary benefits absorb. Charges do not add up.",
        words={"risk": RISK},
    ),
    "risks_by_fund": Table(
        "Shocks by fund",
        "Each fund's loss under each shock. A gain is negative.",
        labelled("money", gross="Gross loss", net="Net loss"),
        {"risk": RISK},
    ),
    "capital_by_fund": Table(
        "Ring-fenced funds",
        "The balance sheet and the notional SCR of each ring-fenced fund, and of the remaining part.",
        _RISKS,
        {"fund": among({"remaining part": "Remaining part"})},
        adds_up=True,
        apart=("market", "counterparty", "life", "bscr"),
    ),
    "exposures": Table(
        "Exposures",
        "Each asset after look-through, with its loss under each shock, before profit sharing. A gain is negative.",
        _RISKS
        | labelled(TEXT, {"class": "Class", "name": "Group or issuer"})
        | labelled("count", step="Credit quality step")
        | labelled("years", duration="Duration for spread risk")
        | labelled(TEXT, reason="Why it bears no charge of its own"),
        {
            "held_in": among(_PLACES),
            "source": among(_SOURCES),
            "kind": among(
                committee_charts.KINDS
                | {"derivative": "Derivatives", "fund": "Investment funds", "other": "Other assets"}
            ),
            "risk": RISK,
            "class": among(solvency_charts.CLASSES),
            "reason": sentence,
        },
        adds_up=True,
    ),
    "counterparties": Table(
        "Counterparties",
        "The type 1 counterparties, largest first.",
        labelled(TEXT, name="Counterparty"),
        {"name": among({"Not named": "Not named"})},
        adds_up=True,
    ),
    "currencies": Table(
        "Currencies",
        "The net exposure to each foreign currency, and its shock.",
        labelled(TEXT, currency="Foreign currency") | labelled("rate", shock="Shock"),
        adds_up=True,
    ),
    "run_off": Table(
        "Risk margin",
        "The net life charges and the SCR of each future year, and that year's part of the risk margin.",
        _RISKS,
        adds_up=True,
        apart=(*_RISKS, "operational", "scr", "scr_unit_linked"),
    ),
    "curves": Table(
        "Curves",
        "The zero-coupon rates of the closing, compounded yearly.",
        labelled(
            "rate",
            base="Curve of the closing",
            basic="Without the volatility adjustment",
            up="Interest rates up",
            down="Interest rates down",
        ),
    ),
    "bridge": Table(
        "From 2026 to 2027",
        "The figures under the rules of 2026, the change that each new rule makes, and those under the rules of 2027.",
        words={"step": among(BRIDGE)},
    ),
    # Of a comparison.
    "comparison": Table(
        "Variants",
        "The figures of each variant, on the same draws.",
        words={
            "variant": variant_name,
            "instruments": INSTRUMENTS,
            "validation": among({"pass": "Passed", "fail": "Failed a check", "not run": "Not run"}),
            "message": sentence,
        },
    ),
    "risks_by_variant": Table(
        "SCR by variant",
        "The charge for each risk and each module, variant by variant. Charges do not add up.",
        words={"variant": variant_name, "risk": RISK, "retained": RISK},
    ),
    "unconfirmed": Table(
        "Parameters to confirm",
        "This closing uses these parameters and methods, which were not read in an official text.",
        labelled("precise", value="Value"),
        {"description": sentence, "source": sentence},
    ),
    # Of an analysis of change.
    "causes": Table(
        "Causes",
        "The first and the last row are levels. Each row between them is the change that one cause makes.",
        words={"cause": _STEP},
    ),
    "movements": Table(
        "Steps",
        "The first and the last row are levels. Each row between them is the change that one step makes.",
        words={"step": _STEP, "cause": _STEP},
    ),
    "scr_by_risk": Table(
        "SCR by risk",
        "The same steps, for the net charge of each risk. In each row, the other columns add up to the SCR.",
        labelled("money", change_charts.RISKS),
        {"step": _STEP},
    ),
    "steps": Table(
        "Groups of inputs",
        "The change in the best estimate as each group of inputs is taken from the closing study.",
        labelled(TEXT, name="Step")
        | labelled("money", amount="Change in the best estimate", best_estimate="Best estimate after it")
        | labelled("money", assets="Change in the assets"),
        {"name": among(INPUT_GROUPS)},
        adds_up=True,
        apart=("best_estimate",),
    ),
    # Of a plan.
    "paths": Table(
        "Paths",
        "For each path: its lowest and final ratios, its first breach, and what shareholders receive or bring.",
        words=_OF_A_PATH
        | {"kind": among({"central": "Central", "stated": "Stated path", "generated": "Generated path"})},
    ),
    "plan": Table(
        "Plan by year",
        "The accounts, the market and the closing of each year end of each path. Year 0 is the valuation date.",
        words=_OF_A_PATH,
    ),
    "own_funds_moves": Table(
        "Moves of own funds",
        "Each year's move of own funds, cause by cause.",
        labelled("money", _MOVES, opening="Opening own funds", closing="Closing own funds"),
        _OF_A_PATH,
    ),
    "ratio_moves": Table(
        "Moves of the ratio",
        "Each year's move of the ratio: each move of own funds over the opening SCR, then the effect of the new SCR.",
        labelled("rate", {f"ratio_{key}": text for key, text in _MOVES.items()}, ratio_scr="Change in the SCR")
        | labelled("rate", ratio_opening="Opening ratio", ratio_closing="Closing ratio"),
        _OF_A_PATH,
    ),
    "fund_years": Table(
        "Accounts by path",
        "The accounts of each fund, in each year of each path.",
        words=_OF_A_PATH,
        accounts=True,
        by_step=True,
    ),
    "reverse_stress": Table(
        "Reverse stress",
        "The size that one shock alone must have, during the first year, to bring the ratio down to the level sought.",
        labelled(TEXT, shock="Shock"),
        _OF_A_PATH | {"shock": among(SHOCKS)},
    ),
    "allocations": Table(
        "Allocations tried",
        "Each allocation on the screen of few scenarios, then the best ones closed in full.",
        labelled("money", value="Value to shareholders") | labelled("term", maturity="Maturity of the purchases"),
        {"stage": among({"screen": "Screening", "final": "Final round"})},
    ),
    # Of a valuation.
    "walk": Table(
        "Reserves to best estimate",
        "The amounts that lead from the reserves to the best estimate, which is their total.",
        words={"step": among(WALK)},
        adds_up=True,
    ),
    "by_fund": Table("By fund", "The figures of each fund.", adds_up=True, apart=_BOUNDS),
    "by_product": Table("By product", "The figures of each product.", adds_up=True, apart=_BOUNDS),
    "by_guarantee": Table(
        "By guarantee",
        "The figures by guaranteed rate. More than 20 rates are grouped to the quarter point.",
        adds_up=True,
        apart=_BOUNDS,
    ),
    "by_model_point": Table(
        "By model point",
        "The figures of each row of the input: the model points, then the annuities.",
        adds_up=True,
        apart=_BOUNDS,
    ),
    "cash_flows": Table(
        "Cash flows",
        "What is paid and received, by product and year. Only the present value is discounted.",
        accounts=True,
        adds_up=True,
    ),
    "present_values": Table(
        "Present values",
        "The same flows, each discounted. Benefits plus expenses less premiums add up to the best estimate.",
        accounts=True,
        adds_up=True,
    ),
    "balance_sheet": Table(
        "Balance sheet",
        "The statutory balance sheet and the market values at each year end. Year 0 is the valuation date.",
        accounts=True,
    ),
    "accounts": Table(
        "Accounts", "Every account of each year, in the order of the year's steps.", accounts=True, by_step=True
    ),
    "fund_accounts": Table("Accounts by fund", "The same accounts, for each fund.", accounts=True, by_step=True),
    "credited_rates": Table(
        "Credited rates",
        "The rate credited each year to each group of contracts, with the reserves that it applies to.",
    ),
    "percentiles": Table(
        "Percentiles",
        "How the main rates and the PPB spread over the scenarios. Rates are in percent, and the PPB in euros.",
        _percentiles("precise"),
        {"account": among({key: label.parts[0] for key, label in LABELS.items()})},
    ),
    "by_asset": Table(
        "Assets",
        "The opening portfolio, by kind and by credit group or index. Its values include accrued interest.",
        words={"kind": _KIND},
        adds_up=True,
    ),
    "hedges": Table(
        "Hedges", "Each hedge, at its market value and at the model's price.", words={"kind": _KIND}, adds_up=True
    ),
    "asset_gains": Table(
        "Test of each asset",
        "Each kind of asset should earn the risk-free rate on average, so its mean gain should be within the limit.",
        labelled("money", limit="Limit"),
        {"kind": _KIND},
    ),
    "durations": Table("Durations", "The effective durations of the assets and of the liabilities.", words=_OF_COMPANY),
    "key_rates": Table(
        "Key rates",
        "The effect of one basis point more at each key maturity.",
        words=_OF_COMPANY,
        adds_up=True,
        has_company_rows=True,
    ),
    "cash_flow_gap": Table(
        "Cash-flow gap",
        "What today's assets pay if none is bought or sold, against benefits and expenses less premiums.",
        labelled(
            "money",
            cash="Opening cash",
            bonds="Coupons and redemptions",
            dividends_and_rents="Dividends and rents",
            hedges="Payoffs of the hedges",
            final_sale="Final sale",
            units="Units sold",
            present_value="Present value of the gap",
        ),
        _OF_COMPANY,
        adds_up=True,
        apart=("cumulative_gap",),
        has_company_rows=True,
    ),
    "allocation": Table(
        "Allocation", "The projected portfolio without the units, and its book yield.", words=_OF_COMPANY
    ),
    "by_scenario": Table("By scenario", "The present values of each scenario. The figures are their means."),
    "fund_scenarios": Table("Funds by scenario", "The best estimate of each fund in each scenario."),
    "convergence": Table("Convergence", "The best estimate and its standard error, from more and more scenarios."),
    # Of a calibration, and of scenarios.
    "quotes": Table(
        "Rate options",
        "The fit of the rate model, quote by quote.",
        labelled("precise", model_price="Model's price, for a nominal of 1"),
        {"kind": among({"normal": "Normal volatility", "lognormal": "Log-normal volatility"})},
    ),
    "equity_options": Table(
        "Index options", "The fit of each index, quote by quote.", words={"index": scenario_charts.index_name}
    ),
    "martingales": Table(
        "Martingale tests",
        "Each asset's mean deflated price should stay within its band around 1. Year 0 tests the yearly drift.",
        labelled("precise", standard_error="Standard error"),
        {"asset": asset_name},
    ),
    "repricing": Table(
        "Repricing", "Each quote's normal volatility: in the market, in the model and in the scenarios."
    ),
    "volatilities": Table(
        "Volatilities",
        "Each simulated volatility should be within its band. Year 0 stands for all the years together.",
        labelled("rate", stated="Stated volatility", lower="Band, low end", upper="Band, high end")
        | labelled("term", year="Year or maturity"),
        {"index": scenario_charts.index_name, "test": among(_VOLATILITY_TESTS)},
    ),
    "correlations": Table(
        "Correlations",
        "Each realised correlation should be within its band.",
        words={"pair": among(scenario_charts.PAIRS)},
    ),
    "rates": Table("Rates", "Percentiles of the one-year and 10-year rates, by year.", _percentiles("rate")),
    "spreads": Table(
        "Credit spreads", "Percentiles of each credit group's 10-year spread, by year.", _percentiles("rate")
    ),
    "inflation": Table("Inflation", "Percentiles of each year's inflation.", _percentiles("rate")),
    "inflation_options": Table(
        "Inflation options",
        "The quoted and the simulated volatility of the price index.",
        labelled("rate", standard_error="Standard error"),
        {"kind": _KIND},
    ),
    "inputs": Table("Input files", "Each table that was read, with the fingerprint of its content."),
}
