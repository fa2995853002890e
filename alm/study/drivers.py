"""The models of credit and of inflation, from a study's quotes and settings."""

from alm.errors import Findings
from alm.inputs.tables import Tables
from alm.settings import Settings
from alm.settings.credit import CreditGroupSettings
from esg.credit import CreditFactor, CreditGroup, CreditModel
from esg.inflation import InflationModel
from esg.models import RateModel


def credit_model(settings: Settings, tables: Tables, findings: Findings) -> CreditModel | None:
    factors = {name: CreditFactor(**dict(own)) for name, own in (settings.scenarios.credit or {}).items()}
    stated, groups = settings.credit.groups if settings.credit else {}, {}
    for name, spreads in tables.market.spreads.items():
        own = stated.get(name, CreditGroupSettings())
        groups[name] = CreditGroup(spreads, own.factor, own.loading)
    return CreditModel(factors, groups) if groups else None


def inflation_model(
    settings: Settings, tables: Tables, findings: Findings, rates: RateModel | None = None
) -> InflationModel | None:
    stated, swaps = settings.scenarios.inflation, tables.market.inflation
    return InflationModel(swaps=swaps, **dict(stated)) if stated and swaps else None
