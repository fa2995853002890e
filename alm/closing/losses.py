"""What the company and each of its funds lose under each shock."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.closing.assets.shocks import ON_ASSETS
from alm.closing.base_case import BaseCase
from alm.closing.life_shocks import LIFE
from alm.closing.shocked import Shocked
from alm.settings.solvency import Added
from alm.valuation.revaluation import FundValues, Revaluation
from esg.arrays import Array

RISKS = (*ON_ASSETS, *LIFE)


class Losses(NamedTuple):
    """A *holder* is the company, and then each fund that has a name. A gain is a negative loss."""

    shocks: tuple[str, ...]
    base: Array  # (holder, field of `FundValues`)
    gross: Array  # (holder, shock), with discretionary benefits held at their base value (article 83)
    net: Array
    outside: Array  # by shock: the further loss on what no fund projects

    @staticmethod
    def of(base: Revaluation, shocked: Mapping[str, Shocked], added: Added) -> "Losses":
        before, after = _values(base), np.array([_values(each.after) for each in shocked.values()])
        assets, estimate, guaranteed, _ = (after - before).T
        outside = [each.outside + getattr(added, name, 0.0) for name, each in shocked.items()]
        return Losses(tuple(shocked), before, guaranteed - assets, estimate - assets, np.array(outside))

    @property
    def company(self) -> FundValues:
        return FundValues(*self.base[0].tolist())

    def of_company(self) -> tuple[dict[str, float], dict[str, float]]:
        """Gross, then net."""
        gross, net = (self.by_shock(each[0] + self.outside) for each in (self.gross, self.net))
        return gross, net

    def by_shock(self, amounts: Array) -> dict[str, float]:
        return dict(zip(self.shocks, amounts.tolist(), strict=True))

    def moved(self, base: Array, after: Array) -> "Losses":
        """If the best estimates and their guaranteed parts were higher by these: (holder, 2) and (shock, holder, 2)."""
        estimate, guaranteed = (after - base).T
        values = self.base.copy()
        values[:, 1:3] += base
        return self._replace(base=values, gross=self.gross + guaranteed, net=self.net + estimate)


def _values(valued: Revaluation) -> Array:
    whole = valued.assets, valued.best_estimate, valued.guaranteed, valued.unit_linked
    return np.array([whole, *valued.funds.values()])


def losses_by_fund(losses: Losses, names: list[str]) -> pd.DataFrame:
    rows = [
        (name, risk, gross[shock], net[shock])
        for name, gross, net in zip(names, losses.gross[1:], losses.net[1:], strict=True)
        for risk, shock in zip(RISKS, map(losses.shocks.index, RISKS), strict=True)
    ]
    return pd.DataFrame(rows, columns=["fund", "risk", "gross", "net"])


def charges_table(case: BaseCase, shocked: Mapping[str, Shocked], losses: Losses, added: Added) -> pd.DataFrame:
    """By risk. Liabilities are those of the contracts sensitive to the shock. After it, they take the whole
    company's change, and the loss that the study adds for business valued elsewhere.
    """
    base, sampling, rows = case.base, case.basis.economy.raw.sampling, []
    gross, net = losses.of_company()
    assert base.details
    for risk in RISKS:
        own = shocked[risk]
        sensitive = own.chosen if own.sensitive is None else own.sensitive
        before = base.best_estimate if sensitive is None else float(base.points[sensitive].sum())
        loss = base.assets - own.after.assets + own.outside
        rows.append(
            {
                "risk": risk,
                "gross": max(gross[risk], 0.0),
                "net": max(net[risk], 0.0),
                "net_standard_error": sampling.standard_error(own.after.values - base.values),
                "assets_before": own.exposure,
                "assets_after": own.exposure - loss,
                "liabilities_before": before,
                "liabilities_after_gross": before + gross[risk] - loss,
                "liabilities_after_net": before + net[risk] - loss,
                "model_points": len(base.points) if sensitive is None else int(sensitive.sum()),
                "accounting_leak": own.after.leak,
                **({"added": getattr(added, risk, 0.0)} if added.model_fields_set else {}),
            }
        )
    return pd.DataFrame(rows)
