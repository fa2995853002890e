"""Every table of a study, read and checked against the others."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from alm.files.entry_lines import merge_entry_lines
from alm.files.stack import Stack
from alm.inputs.annuities import no_annuities, read_annuities, warn_of_shared_names
from alm.inputs.annuity_tables import Rows, check_lives, pricing_names, read_annuitants, read_pricing
from alm.inputs.asset_lines import AssetLines
from alm.inputs.asset_list import read_asset_list
from alm.inputs.asset_markets import check_markets
from alm.inputs.balance_sheet import read_balance_sheet
from alm.inputs.curve import RiskFree, check_length, read_curve, read_liquid_rates
from alm.inputs.funds import check_funds, check_ppb
from alm.inputs.lapses import lapses_by_product, read_lapses
from alm.inputs.later_columns import has_later_keys, warn_if_newly_read
from alm.inputs.look_through.holdings import Holdings, in_units, read_holdings
from alm.inputs.look_through.stated import check_limit
from alm.inputs.look_through.units import check_units
from alm.inputs.market_data import MarketData, read_market_data
from alm.inputs.model_points import no_model_points, read_model_points
from alm.inputs.mortality import check_coverage, read_by_sex
from alm.inputs.near_names import warn_of_near_names
from alm.inputs.plan_tables import PlanTables, check_new_business, read_plan
from alm.inputs.policy_arrays import Policies, policies_of, rows_of
from alm.inputs.reader import Reader
from alm.inputs.reuse import Parts
from alm.inputs.sale_order import sale_order_faults
from alm.inputs.text_column import Text
from alm.inputs.unit_linked import check_unit_terms
from alm.settings import Settings
from alm.settings.column_names import ASSET_KINDS, CLASS_OF, COLUMNS
from alm.settings.sources import Annuitants
from esg import Curve
from esg.arrays import Array, Indices
from liabilities.decrements import Decrements, ExitShock
from liabilities.lapses import NO_STRUCTURAL_LAPSES, StructuralLapses
from liabilities.model_points import ModelPoints
from liabilities.mortality import BySex, MortalityTable
from liabilities.periods import Periods

_POLICIES = ("model_points", "annuities")
_KINDS_OF_CLASS = [[kind for kind, own in CLASS_OF.items() if own == name] for name in ASSET_KINDS]


@dataclass(frozen=True)
class Memory:
    """What the years that have been projected leave behind, and no table or setting holds."""

    funds: dict[str, dict[str, Any]] = field(default_factory=dict)  # the fields of each one's `Carried`
    tax_losses: float = 0.0
    price_level: float = 1.0  # of the costs in euros, over the study's. The settings have it already


@dataclass(frozen=True, eq=False)
class Overlay:
    """The part of a shock, or of a later year end, that no table or setting can hold."""

    memory: Memory = field(default_factory=Memory)
    exits: ExitShock | None = None
    expenses: float = 1.0  # a factor on them all
    inflation: float = 0.0  # added to the study's
    paid_up: float = 1.0  # a factor on every product's paid-up rate
    # By fund. What is paid at once from its assets, the model points being those that remain; and its allocation
    # before the shock, which stays the target.
    surrendered: dict[str, float] = field(default_factory=dict)
    opening_weights: dict[str, tuple[float, ...]] | None = None
    # The company before a shock that removes policies. It is projected alongside, since its fixed costs stay.
    unshocked: "tuple[Settings, Tables] | None" = None


@dataclass(frozen=True, eq=False)
class Tables:
    model_points: pd.DataFrame
    assets: pd.DataFrame
    lapses: dict[str, StructuralLapses]  # by product; empty without a table
    mortality: dict[str, BySex]  # by the name that model points choose; first, under "", the tables of the others
    risk_free: RiskFree
    market: MarketData
    liquid_rates: pd.DataFrame | None
    overlay: Overlay = field(default_factory=Overlay)
    annuities: pd.DataFrame = field(default_factory=no_annuities)
    annuitants: BySex | None = None  # with the study's factor; None without an annuity or a conversion
    pricing: dict[str, BySex] = field(default_factory=dict)  # by each name that an annuity or a conversion uses
    # For the closing alone; None if the study has none.
    unit_assets: pd.DataFrame | None = None  # the lines behind the units, with the columns of `assets`
    look_through: pd.DataFrame | None = None  # what one euro of each investment fund holds
    balance_sheet: pd.DataFrame | None = None  # the assets and liabilities that no fund projects
    plan: PlanTables = field(default_factory=lambda: PlanTables({}), repr=False, compare=False)
    parts: Parts = field(default_factory=Parts, repr=False, compare=False)  # built from these or earlier tables

    @property
    def curve(self) -> Curve:
        return self.risk_free.curve

    @property
    def asset_lines(self) -> AssetLines:
        return self.parts.get(AssetLines, self.assets)

    def rows_of(self, fund: str) -> tuple[Indices | slice, Indices | slice]:
        """Of the model points, then of the annuities."""
        savers, retired = (rows_of(self.parts.of(name), getattr(self, name), fund) for name in _POLICIES)
        return savers, retired

    @property
    def products(self) -> Text:
        """By model point."""
        return self.parts.get(Text.of, self.model_points["product"])

    def of_fund(self, name: str) -> "Tables":
        """That fund's rows alone. The one fund of a study that names none has them all."""
        if "fund" not in self.assets:
            return self
        tables, rows = (self.model_points, self.annuities, self.assets), self.rows_of(name)
        points, annuities, assets = (
            table.iloc[own].reset_index(drop=True)
            for table, own in zip(tables, (*rows, self.asset_lines.of_fund(name).rows), strict=True)
        )
        if (units := self.unit_assets) is not None:  # a line that names no fund is behind the units of any
            units = units[units["fund"].isin((name, ""))].reset_index(drop=True)
            units = units if len(units) else None
        return replace(self, model_points=points, annuities=annuities, assets=assets, unit_assets=units, parts=Parts())

    @property
    def policy_count(self) -> int:
        """Rows of model points and of annuities."""
        return len(self.model_points) + len(self.annuities)

    def opening_weights(self) -> dict[str, tuple[float, ...]]:
        """By fund."""
        funds = sorted(self.asset_lines.words("fund").distinct()[1]) if "fund" in self.assets else [""]
        return {name: self.weights_of(name) for name in funds} | (self.overlay.opening_weights or {})

    def weights_of(self, fund: str) -> tuple[float, ...]:
        """Of its classes of assets, before any shock."""
        if fund in (kept := self.overlay.opening_weights or {}):
            return kept[fund]
        values = values_by_class(self.asset_lines.of_fund(fund))
        return tuple(values / values.sum())

    def unit_reserves(self) -> Array:
        points = self.model_points
        return points["unit_reserve"].to_numpy() if "unit_reserve" in points else np.zeros(len(points))

    def class_values(self) -> "pd.Series[float]":
        """The market value of each class of the allocation."""
        return pd.Series(values_by_class(self.asset_lines), ASSET_KINDS)

    def policies_of(self, fund: str) -> Policies:
        """Of the whole company if the fund has no name."""
        tables = self.model_points, self.annuities, list(self.mortality)
        return self.parts.of(fund).get(policies_of, self.parts, *tables, fund)

    def policies(self) -> tuple[ModelPoints, list[str]]:
        """The model points as arrays, and the names of the products that they number, those of annuities included."""
        found = self.policies_of("")
        return found.points, found.products

    def lapses_of(self, products: list[str]) -> list[StructuralLapses]:
        return [self.lapses.get(name, NO_STRUCTURAL_LAPSES) for name in products]

    def decrements(self, points: ModelPoints, products: list[str], periods: Periods) -> Decrements:
        shock = self.overlay.exits and self.overlay.exits.of_rows(slice(points.age.size))
        return Decrements(points, self.lapses_of(products), list(self.mortality.values()), periods, shock)


def values_by_class(lines: AssetLines) -> Array:
    """Market values, in the order of `ASSET_KINDS`. Hedges are left out."""
    values = lines.numbers("market_value")
    return np.array([values[lines.are(*kinds)].sum() for kinds in _KINDS_OF_CLASS])


def read_tables(settings: Settings, reader: Reader) -> Tables | None:
    """Each table is read even if another is faulty; a check across two is made if both were read."""
    findings, data, today = reader.findings, settings.data, settings.study.valuation_date
    horizon, columns = settings.study.horizon, settings.reading_sections().get("columns", {})
    curve = liquid = annuitants = sheet = None
    lapses: dict[str, StructuralLapses] = {}
    named, has_all_keys = set(settings.products), not findings.errors

    saving, retired, held = _rows(settings, reader)
    points = saving[1] if saving else no_model_points(bool(settings.funds)) if data.model_points is None else None
    annuities = retired[1] if retired else no_annuities(bool(settings.funds)) if data.annuities is None else None
    holdings, plan = _holdings(settings, reader, held), read_plan(settings, reader)
    assets = holdings.assets if holdings else None
    if saving:
        check_unit_terms(*saving, settings)
    if points is not None and annuities is not None:
        check_ppb(settings, points, annuities, findings)
        if settings.funds and held:
            projected = held[1].assign(fund=held[1]["fund"].mask(in_units(held[1])))
            check_funds(settings.funds, (held[0], projected), *filter(None, (saving, retired)))
    if held and holdings and holdings.unit_assets is not None and points is not None:
        check_units(held, holdings.unit_assets, points)
    with findings.gathering():
        source = reader.open("market.curve", settings.market.curve)
        risk_free = read_curve(source, settings.market, today)
        curve = risk_free.curve
        last_flow = max(horizon, 0 if assets is None else _last_flow(assets))
        check_length(curve, source.name, last_flow, horizon + _longest_purchase(settings, assets), findings)
    if data.lapses is None and data.model_points is not None:
        findings.warn("key data.lapses", "there is no table, so no structural lapses", "Give one if policies lapse")
    if data.lapses is not None:
        with findings.gathering():
            lapsing = points
            if points is not None and plan.new_business is not None:
                lapsing = pd.concat([each[["product", "seniority", "age"]] for each in (points, plan.new_business)])
            products = None if lapsing is None else set(lapsing["product"].unique())
            lapse_table = read_lapses(files := reader.stack("data.lapses", data.lapses), products)
            warn_if_newly_read(settings, files, "penalty", "a penalty on lapses")
            named |= set(lapse_table.products)
            lapses = {} if lapsing is None else lapses_by_product(lapse_table, lapsing)
    for table, rows in filter(None, (saving, retired)):
        warn_of_near_names(table, "product", rows["product"], named)
    if saving and retired:
        warn_of_shared_names(*retired, saving[1])
    priced = pricing_names(settings, retired[1]["pricing_table"].unique() if retired else ())
    used = priced if annuities is not None else settings.mortality.tables or ()
    mortality = _mortality(settings, reader, saving, used)
    if points is not None and plan.new_business is not None:
        check_new_business(plan, mortality, settings, named | set(points["product"].unique()))
    pricing = read_pricing(reader, priced, mortality)
    with findings.gathering():
        if priced:
            annuitants = read_annuitants(reader, settings.mortality.annuitants or Annuitants())
            check_lives(settings, annuitants, pricing, retired, saving)
    market = read_market_data(settings, reader, curve, assets, has_all_keys)
    if has_all_keys:
        check_markets(settings, market.spreads, held, findings)
        findings.errors += sale_order_faults(settings, assets) if assets is not None else ()
    with findings.gathering():
        if settings.solvency and (stated := settings.solvency.liquid_rates) is not None:
            liquid = read_liquid_rates(reader.table("solvency.liquid_rates", stated), settings.solvency.liquid_kind)
    with findings.gathering():
        if data.balance_sheet is not None:
            sheet = read_balance_sheet(reader.table("data.balance_sheet", data.balance_sheet))
    if holdings and holdings.look_through is not None and not findings.errors:
        check_limit(settings, holdings.assets, holdings.look_through, sheet, findings)

    for column in sorted(set(columns) - set(COLUMNS) - reader.mapped):
        message = f"no table that was read has a column '{columns[column]}' to take as {column}"
        findings.warn(f"key columns.{column}", message, "Check its spelling against the header")

    merge_entry_lines(findings)
    if findings.errors or points is None or annuities is None or holdings is None or curve is None:
        return None
    return Tables(
        points,
        holdings.assets,
        lapses,
        mortality,
        risk_free,
        market,
        liquid,
        Overlay(),
        annuities,
        annuitants,
        pricing,
        holdings.unit_assets,
        holdings.look_through,
        sheet,
        plan._replace(files=None),
    )


def _holdings(settings: Settings, reader: Reader, held: Rows | None) -> Holdings | None:
    with reader.findings.gathering():
        return read_holdings(settings, reader, held[1]) if held else None
    return None


def _rows(settings: Settings, reader: Reader) -> tuple[Rows | None, Rows | None, Rows | None]:
    """The model points, annuities and assets, each with its files. None for a table that is absent or faulty."""
    today, funds, ages_at = settings.study.valuation_date, settings.funds or (), settings.study.ages_at
    tables, terms = settings.mortality.tables or (), (settings.products, not has_later_keys(settings))

    def rows(name: str, read: Callable[[Stack], pd.DataFrame]) -> Rows | None:
        with reader.findings.gathering():
            if (source := getattr(settings.data, name)) is not None:
                return (table := reader.stack(f"data.{name}", source)), read(table)
        return None

    saving = rows("model_points", lambda table: read_model_points(table, today, tables, funds, ages_at, *terms))
    retired = rows("annuities", lambda table: read_annuities(table, today, tables, funds, ages_at))
    with reader.findings.gathering():
        return saving, retired, read_asset_list(settings, reader)
    return saving, retired, None


def _last_flow(assets: pd.DataFrame) -> float:
    ends = assets.filter(["expiry", "tenor"]).sum(axis="columns") if "expiry" in assets else np.nan
    return float(np.nanmax(np.fmax(assets["maturity"].to_numpy(), np.asarray(ends)), initial=0))


def _longest_purchase(settings: Settings, assets: pd.DataFrame | None) -> int:
    """The longest maturity that a fund buys or reads in any year."""
    funds = [settings.of_fund(name) for name in settings.fund_names]
    read = [fund.expected_rate.maturity for fund in funds]
    bought = [each.maturity for fund in funds for each in fund.investment.bought]
    rolled = int(np.ceil(assets["duration"].max())) if assets is not None and "duration" in assets else 0
    return max(*read, *bought, rolled, settings.unit_bond_maturity or 0)


def _mortality(settings: Settings, reader: Reader, saving: Rows | None, priced: Collection[str]) -> dict[str, BySex]:
    """Faults go to the findings. `priced` are the tables that annuities use."""
    stated, findings = settings.mortality, reader.findings
    sources = [("", "mortality.male", stated.male, "M"), ("", "mortality.female", stated.female, "F")]
    sources += [(name, f"mortality.tables.{name}", source, "MF") for name, source in (stated.tables or {}).items()]
    found: dict[str, dict[str, MortalityTable]] = {}
    for name, key, source, sexes in sources:
        with findings.gathering():
            men, women = read_by_sex(reader, key, source)
            own = {sex: table for sex, table in (("M", men), ("F", women)) if sex in sexes}
            found.setdefault(name, {}).update(own)
            if saving is None:
                continue
            rows, points = saving
            chosen = (points["mortality_table"] == name).to_numpy() if stated.tables else np.ones(len(points), bool)
            if name and not chosen.any() and name not in priced:
                remedy = "Write its name in the model points' column mortality_table"
                findings.warn(f"key {key}", "no model point chooses this table", remedy)
            if name and men is not women:
                unknown = chosen & (points["sex"] == "").to_numpy()
                rows.reject("mortality_table", unknown, "has a table for each sex", "Give the row its sex")
            female = (points["sex"] == "F").to_numpy()
            for sex, table in own.items():
                check_coverage(table, key, rows, points, chosen & (female == (sex == "F")), settings.study.horizon)
    return {name: BySex(own["M"], own["F"]) for name, own in found.items() if len(own) == 2}
