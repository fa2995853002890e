"""A study's own portfolio, scenarios and asset mix, for the cliquets of `liabilities.guarantees`."""

from collections.abc import Iterator

from alm.errors import refuse
from alm.settings import Settings
from alm.study.floorlets import savings_of
from alm.study.given import StudyOrPath, as_study
from esg.scenarios import Scenarios, blocks
from liabilities.guarantees import AssetMix, Savings
from liabilities.guarantees.terms import check_whole


def study_savings(study: StudyOrPath) -> Savings:
    """Its euro reserves, with their deaths, structural lapses, terms, guarantees and loadings.

    Those of all its funds are added up. Future premiums, switches, units and annuities are left out.
    """
    settings, tables, _ = as_study(study).internal.basis
    _check_whole_years(settings)
    if tables.model_points.empty:
        raise refuse("key data.model_points", "the study has no savings to value as cliquets", "Value it with alm run")
    return savings_of(settings, tables)


def study_assets(study: StudyOrPath, *, bond_maturity: int = 1) -> AssetMix:
    """Its scenarios, at its target allocation. Cash counts as bonds."""
    check_whole((1, 100), bond_maturity=bond_maturity)
    settings, tables, economy = as_study(study).internal.basis
    _check_whole_years(settings)
    if len(names := settings.fund_names) > 1:
        message = f"cliquets are priced on one mix of assets, and the study has {len(names)} funds"
        raise refuse("key funds", message, "Give each fund a study of its own")
    target, values = settings.of_fund(names[0]).investment.allocation, tables.class_values()
    weights = dict(values / values.sum()) if isinstance(target, str) else target.model_dump()
    maturities = max(economy.maturities, bond_maturity)
    source = economy.source_to(maturities)

    def finite_blocks() -> Iterator[Scenarios]:
        for _, block in blocks(source, economy.count, economy.horizon, maturities):
            if not block.are_finite().all():
                raise refuse("scenarios", "prices overflow, so nothing is valued", "See why with alm scenarios")
            yield block

    equity, property_ = float(weights["equity"]), float(weights["property"])
    return AssetMix.of(finite_blocks(), source.sampling, equity=equity, property=property_, bond_maturity=bond_maturity)


def _check_whole_years(settings: Settings) -> None:
    if (first_period := settings.study.first_period) < 1:
        message = f"cliquets run by whole years, and the study's first period lasts {first_period:.4g} of a year"
        raise refuse("key study.years", message, "Price them on anniversary years, or at 31 December")
