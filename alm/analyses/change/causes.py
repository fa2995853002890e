"""The companies that lead from one closing to the next, cause by cause. Each is one that a study could describe."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from alm.analyses.change import steps
from alm.analyses.change.experience import actual
from alm.analyses.change.new_business import written_since
from alm.analyses.change.payments import Payments, with_more_cash
from alm.analyses.change.sameness import are_same
from alm.analyses.removals import without_spent_hedges
from alm.closing.curves import on_curve_in_force
from alm.closing.own_funds.surplus_funds import admissible_ppb, are_counted
from alm.projection.management import Rules
from alm.settings import formula_name
from alm.settings.solvency import OwnFundItems, SolvencySettings, SurplusRate
from alm.study.basis import Basis
from alm.study.expected.company import Expected, expected
from esg.arrays import ratio

CAUSES = {
    "method": ("opening_method", "conventions", "draws", "surplus_funds", "closing_method"),
    "rules": ("rules",),
    "unwinding": ("unwinding",),
    "expected_flows": ("expected_flows",),
    "release": ("release",),
    "scope": ("funds_gone", "funds_added"),
    "markets": ("markets", "curve", "spreads", "inflation", "volatilities", "symmetric_adjustment", "asset_returns"),
    "experience": ("experience",),
    "new_business": ("new_business",),
    "assumptions": ("assumptions",),
    "management_rules": ("management_rules",),
    "other_items": ("other_items",),
    "capital": ("capital",),
    "dividends": ("dividends",),
}
CAUSE_OF = {step: cause for cause, names in CAUSES.items() for step in names}

# The keys of `[solvency]`, by the step that takes them. `capital` and `dividends` take the items of own funds and
# `subordinated_debt`, and `other_items` any other key that is not named.
_RULES = ("rules", "parameters", "phase_in")
_CURVE = ("ufr", "liquid_rates", "liquid_kind", "cra", "va_2027", "risk_corrected_spread", "cssr")
_ASSETS = ("counterparty", "currency", "lines_without_issuer", "policy_loans")
_VOLUMES = ("premiums", "previous_premiums")
_TAX = ("recoverable_tax", "future_profits", "future_profit_haircuts")
_SURPLUS = ("surplus_funds", "surplus_funds_taxed", "allotted_ppb")
# Those that a closing cannot do without, once the company has what they are for.
_NEEDED = ("symmetric_adjustment", "lines_without_issuer", "policy_loans", "unit_expenses")


class Path(NamedTuple):
    companies: list[tuple[str, Basis]]  # after each step, on a curve of their own, as a study is when it is loaded
    expected: Expected
    notes: list[str]


def pinned(basis: Basis) -> Basis:
    """With its set of rules stated, so that a later date does not change it; and its items of own funds."""
    return _stating(basis, rules=formula_name(basis.settings), own_funds=_stated_items(basis))


def path(old: Basis, new: Basis, valued: tuple[Basis, Basis], rules: Rules | None, paid: Payments) -> Path:
    """`valued` are the two on the curves that value them."""
    old, new = pinned(old), pinned(new)
    restated = _under_new_rules(old, new)
    start = valued[0] if restated is old else on_curve_in_force(restated, rules)
    foreseen = expected(start._replace(settings=restated.settings), new.settings.study, rules)
    notes: list[str] = []
    companies = [("rules", restated), *_to_the_new_policies(old, foreseen, new, valued[1], notes)]
    basis = companies[-1][1]

    # Until their own steps, the funds hold the dividends, and lack what shareholders and lenders paid in.
    unpaid = paid.dividends - paid.raised
    has_arrived = False
    for number, (name, company) in enumerate(companies):
        if has_arrived := has_arrived or name in ("asset_returns", "funds_added"):
            companies[number] = name, with_more_cash(company, unpaid)
    companies += _after_the_policies(basis, new, paid)
    last = [name for name, _ in companies].index("surplus_funds")
    companies[1:last] = [(name, _following_the_ppb(company, old)) for name, company in companies[1:last]]
    return Path(companies, foreseen, notes)


def _under_new_rules(old: Basis, new: Basis) -> Basis:
    """At the opening date, where the two ways to extrapolate a curve can be set side by side."""
    before, after = _stated(old), _stated(new)
    if all(getattr(before, key) == getattr(after, key) for key in _RULES):
        return old
    known = (before.ufr, old.tables.risk_free.ufr, after.ufr, new.tables.risk_free.ufr)
    ufr = next((rate for rate in known if rate is not None), None)
    if ufr is None and after.rules == "2027":  # the curve's step then brings the new method with the new rates
        return old
    return _stating(_taking(old, new, *_RULES), ufr=ufr)


def _to_the_new_policies(
    old: Basis, foreseen: Expected, new: Basis, valued: Basis, notes: list[str]
) -> Iterator[tuple[str, Basis]]:
    def as_loaded(company: Basis) -> Basis:
        is_ready = foreseen.span.years or company.tables.risk_free is old.tables.risk_free
        return company if is_ready else company.on_curve(old.tables.risk_free)

    basis = foreseen.basis
    if foreseen.span.years:  # its curve holds the volatility adjustment, and no liquid rate is quoted for it
        basis = _stating(basis, **dict.fromkeys(("liquid_rates", "va_2027", "risk_corrected_spread", "cssr")))
        yield "release", (basis := without_spent_hedges(basis.with_tables(liquid_rates=None)))
    if on_grid := steps.on_new_grid(basis, new):
        basis = without_spent_hedges(on_grid)
        yield "conventions", as_loaded(basis)
    if redrawn := steps.with_draws(basis, new):
        yield "draws", as_loaded(basis := redrawn)
    if 0 < len(names := steps.in_both(basis, new)) < len(basis.settings.fund_names):
        yield "funds_gone", as_loaded(basis := _of_funds(basis, list(names)))

    basis = steps.with_curve(basis, valued).on_curve(new.tables.risk_free).with_settings(market=new.settings.market)
    basis = _taking(basis.with_tables(liquid_rates=new.tables.liquid_rates), new, *_RULES, *_CURVE)
    yield "curve", (basis := without_spent_hedges(basis))
    for name, step in steps.AFTER_THE_CURVE.items():
        moved = step(basis, new)
        if moved and not are_same(moved.with_tables(assets=basis.tables.assets), basis):  # but for rounding
            yield name, (basis := without_spent_hedges(moved))
    yield "symmetric_adjustment", (basis := _taking(basis, new, "symmetric_adjustment"))

    if names:
        kept = _of_funds(new, list(names.values()))
        written = written_since(_of_funds(old, list(names)), kept)
        notes += written.notes
        start = _taking(basis, new, *_ASSETS, "unit_expenses")
        found = list(actual(start, kept, written, bool(foreseen.span.periods)))
        for name, company in found:
            yield name, (basis := _taking(company, new, *_VOLUMES) if name == found[-1][0] else company)
    if len(names) < len(new.settings.fund_names):
        basis = steps.with_policies(basis, new).with_tables(**steps.held_tables(new))
        yield "funds_added", _taking(basis, new, *_ASSETS, "unit_expenses", *_VOLUMES)


def _after_the_policies(basis: Basis, new: Basis, paid: Payments) -> Iterator[tuple[str, Basis]]:
    assets, basis = basis.tables.assets, with_more_cash(basis, paid.dividends - paid.raised)
    yield "assumptions", (basis := _taking(steps.with_assumptions(basis, new), new, *_TAX))
    # Surplus funds need a PPB that the rules of profit sharing make discretionary: they come last, and go first.
    if not are_counted(_stated(new)):
        yield "surplus_funds", (basis := _taking(basis, new, *_SURPLUS))
    yield "management_rules", (basis := steps.with_management(basis, new))
    if are_counted(_stated(new)):
        yield "surplus_funds", (basis := _taking(basis, new, *_SURPLUS))

    items, later, debt = _stated_items(basis), _stated_items(new), _stated(basis).subordinated_debt
    basis = basis.with_settings(solvency=_stated(new)).with_tables(balance_sheet=new.tables.balance_sheet)
    before = items.model_copy(update={"own_shares": later.own_shares})  # they are an asset of that balance sheet
    yield "other_items", _stating(basis, own_funds=before, subordinated_debt=debt)
    before = later.model_copy(update={"foreseeable_dividends": items.foreseeable_dividends})
    basis = basis.with_tables(assets=assets)
    yield "capital", with_more_cash(_stating(basis, own_funds=before), paid.dividends)
    yield "dividends", basis


def _following_the_ppb(basis: Basis, old: Basis) -> Basis:
    """Surplus funds and allotted sums that were stated in euros keep their share of the PPB."""
    stated, whole = _stated(old), SolvencySettings()
    held = [admissible_ppb(each.settings, whole).sum() for each in (basis, old)]
    if not are_counted(stated) or held[0] == held[1]:
        return basis
    basis = _stating(basis, allotted_ppb=stated.allotted_ppb and stated.allotted_ppb * float(ratio(*held)))
    if not isinstance(stated.surplus_funds, float | int):
        return basis
    share = float(ratio(stated.surplus_funds, admissible_ppb(old.settings, stated).sum()))
    return _stating(basis, surplus_funds=SurplusRate(rate=min(share, 1)))


def _of_funds(basis: Basis, names: list[str]) -> Basis:
    if len(names) == len(basis.settings.fund_names):
        return basis
    tables = {key: getattr(basis.tables, key) for key in ("model_points", "annuities", "assets", "unit_assets")}
    rows = {
        key: table[table["fund"].isin(names)].reset_index(drop=True)
        for key, table in tables.items()
        if table is not None and "fund" in table
    }
    funds = {name: own for name, own in (basis.settings.funds or {}).items() if name in names}
    return basis.with_settings(funds=funds).with_tables(**rows)


def _stated(basis: Basis) -> SolvencySettings:
    return basis.settings.closing_keys


def _stated_items(basis: Basis) -> OwnFundItems:
    """Without `solvency.subordinated_debt`, which stays a key of its own in every step."""
    return _stated(basis).own_funds or OwnFundItems()


def _stating(basis: Basis, **keys: Any) -> Basis:
    return basis.with_settings(solvency=_stated(basis).model_copy(update=keys))


def _taking(basis: Basis, new: Basis, *keys: str) -> Basis:
    later = {key: getattr(_stated(new), key) for key in keys}
    return _stating(basis, **{key: value for key, value in later.items() if value is not None or key not in _NEEDED})
