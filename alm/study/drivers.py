"""The models of credit and of inflation, from a study's quotes and settings."""

import numpy as np

from alm.errors import Findings
from alm.inputs.driver_keys import held_groups, stated_groups
from alm.inputs.tables import Tables
from alm.settings import Settings
from alm.settings.credit import Credit, CreditGroupSettings
from esg.credit import CreditFactor, CreditGroup, CreditModel
from esg.inflation import InflationModel
from esg.models import RateModel
from esg.scenarios import grid_dates

_OFTEN = 0.25  # of the scenarios and years
_ON_BOUND = 0.999


def with_credit_groups(settings: Settings, tables: Tables) -> Settings:
    """With a section for each group that is held or bought, so that its defaults are shown and stored."""
    stated = stated_groups(settings)
    added = {name: CreditGroupSettings() for name in held_groups(settings, tables.assets) if name not in stated}
    return settings.model_copy(update={"credit": Credit(groups=stated | added)}) if added else settings


def credit_model(settings: Settings, tables: Tables, findings: Findings) -> CreditModel | None:
    if not tables.market.spreads:
        return None
    factors = {name: CreditFactor(**dict(own)) for name, own in (settings.scenarios.credit or {}).items()}
    stated, groups = stated_groups(settings), {}
    for name, spreads in tables.market.spreads.items():
        own = stated.get(name, CreditGroupSettings())
        groups[name] = CreditGroup(spreads, own.factor, own.loading)
    model = CreditModel(factors, groups, frozenset(groups.keys() - {*stated, *held_groups(settings, tables.assets)}))
    for name in stated:
        _doubt_negative_losses(model, name, settings, findings)
    return model


def inflation_model(settings: Settings, tables: Tables, findings: Findings, rates: RateModel) -> InflationModel | None:
    """`rates` is the nominal model, whose volatility is part of the price index's."""
    stated, market = settings.scenarios.inflation, tables.market
    if stated is None or market.inflation is None:
        return None
    keys = dict(stated) | dict.fromkeys(stated.fitted, 0.0)
    options = market.inflation_options and market.inflation_options._replace(binding=bool(stated.fitted))
    model = InflationModel(swaps=market.inflation, options=options, **keys)
    if not stated.fitted:
        return model
    model = model.fit(stated.fitted, rates, tables.curve)
    for key in (key for key in stated.fitted if key != "correlation" and model.parameters[key] < 1e-5):
        message = "its fit is nil, since the other volatilities already give the options their prices, or more"
        findings.warn(f"key scenarios.inflation.{key}", message, 'Check the quotes, or set correlation = "fit"')
    if "correlation" in stated.fitted and abs(model.correlation) > _ON_BOUND:
        message = f"its fit has reached {model.correlation:.0f}, so real and nominal rates move as one"
        findings.warn("key scenarios.inflation.correlation", message, "These quotes may not determine it: state it")
    return model


def _doubt_negative_losses(model: CreditModel, name: str, settings: Settings, findings: Findings) -> None:
    group, study = model.groups[name], settings.study
    if group.factor is None or group.loading == 0:
        return
    if (share := model.negative_losses(name, study.horizon, study.first_period).mean()) > _OFTEN:
        last, level = grid_dates(study.horizon, study.first_period)[-1], model.factors[group.factor].theta
        spread = float(np.log1p(group.spreads.zero_rate(last)))
        message = (
            f"the group's default losses are negative in {share:.0%} of scenarios and years: its factor tends to a "
            f"loss of {group.loading * level * 1e4:.0f} bp a year, and its mean spread is {spread * 1e4:.0f} bp"
        )
        remedy = "Lower the loading, or the factor's theta and start, until that loss is below the spread"
        remedy = remedy if spread > 0 else "A negative spread needs negative losses: to keep them small, write 0"
        findings.warn(f"key credit.groups.{name}.loading", message, remedy)
