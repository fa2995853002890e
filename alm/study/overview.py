"""A study as a short table, for a notebook."""

from collections.abc import Mapping
from typing import Any

from alm.settings.rate_models import model_name
from alm.study.assembly import opening_balance
from alm.study.basis import Basis
from reports.language import Language


def overview(basis: Basis, manifest: Mapping[str, Any]) -> str:
    from reports import notebook

    settings, tables, economy = basis
    opening = opening_balance(settings, tables)
    amounts = {name: getattr(opening, name) for name in ("reserve", "unit_reserve", "ppb", "unrealised_gains")}
    counts = {"model_points": len(tables.model_points), "annuities": len(tables.annuities), "lines": len(tables.assets)}
    figures = {name: figure for name, figure in (counts | amounts).items() if figure}
    figures |= {"assets_market_value": opening.market_value, "horizon": settings.study.horizon}
    figures |= {"scenarios": economy.count, "model": model_name(settings.scenarios.model)}
    return notebook.of_study(manifest, figures, Language("en"))
