"""What the assets of a small study lose to each shock, with nothing projected."""

import pandas as pd

from alm.closing.assets.exposures import exposures_of
from alm.closing.assets.losses import ON_ASSETS
from alm.closing.assets.shocks import AssetShocks
from alm.closing.assets.trail import exposures_table
from alm.closing.curves import curves_of
from alm.inputs.standard_formula import standard_formula
from tests import funds
from tests.alm.closing import studies
from tests.alm.closing.test_closed_form_assets import PLAIN, line

ADJUSTMENT = 0.05
CALCULATED = {"solvency.counterparty": None, "solvency.currency": None}
UNITS = {"unit_reserve": 100.0, "unit_loading": 0.01, "unit_equity_share": 1.0}


def debt(name, value, duration, rating="", **terms):
    return line(name, "bond_fund", value, duration=duration, rating=rating, **terms)


def cash(name, value, issuer="", rating="", **terms):
    return line(name, "cash", value, issuer=issuer, rating=rating, **terms)


def sheet(*rows):
    return pd.DataFrame(rows, columns=["row", "value", "risk", "counterparty", "rating"])


def points(*rows):
    return pd.concat([funds.one_point(reserve=1.0, id=str(n), **UNITS | own) for n, own in enumerate(rows)])


def basis_of(*lines, **keys):
    own = {"data.assets": pd.DataFrame(lines), "data.model_points": funds.one_point(reserve=1.0)}
    return studies.study(PLAIN | CALCULATED | own | keys).internal.basis


class Portfolio:
    def __init__(self, *lines, rules="2026", **keys):
        self.basis, self.notes, formula = basis_of(*lines, **keys), [], standard_formula(rules)
        stated = self.basis.settings.solvency
        self.exposures = exposures_of(self.basis, stated, self.notes)
        curves = curves_of(self.basis, stated, formula.extrapolation, [], None)
        self.losses = AssetShocks(self.basis, curves, self.exposures).losses(formula, ADJUSTMENT)
        self.table = exposures_table(self.losses)
        self.lost = self.table[list(ON_ASSETS)].sum().to_dict()

    def by_id(self, column):
        return self.table.set_index("id")[column].to_dict()
