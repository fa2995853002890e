"""A study's own portfolio, scenarios and asset mix, for the cliquets of `liabilities.guarantees`."""

from collections.abc import Iterator

from alm.errors import refuse
from alm.study.floorlets import savings_of
from alm.study.loading import Study
from esg.scenarios import Scenarios, blocks
from liabilities.guarantees import AssetMix, Savings
from liabilities.guarantees.terms import check_whole


def study_savings(study: Study) -> Savings:
    """Its euro reserves, with their deaths, structural lapses, terms, guarantees and loadings."""
    return savings_of(study.internal.basis.settings, study.internal.basis.tables)


def study_assets(study: Study, *, bond_maturity: int = 1) -> AssetMix:
    """Its scenarios, at its target allocation. Cash counts as bonds."""
    check_whole((1, 100), bond_maturity=bond_maturity)
    settings, tables, economy = study.internal.basis
    target, values = settings.investment.allocation, tables.asset_totals()["market_value"]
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
