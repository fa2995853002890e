"""The assets that back the unit reserves one for one, and what the units earn for the insurer."""

from alm.projection.accounts import Accounts
from esg.arrays import Array, total
from liabilities.flows import UNIT_COSTS, UNIT_PAYMENTS, added
from liabilities.policies import Exits, Settled


class UnitAssets:
    """They follow the payments, not the reserves, so that the leak test can tell if the two disagree."""

    def __init__(self, holdings: Array, deflator: Array) -> None:
        """They are (holding, scenario) and (year, scenario)."""
        self._holdings, self._deflator = holdings, deflator
        self._sheet = dict.fromkeys(("unit_assets", "unit_reserve"), total(self._holdings))

    def balance_sheet(self) -> Accounts:
        return self._sheet

    def advance(self, exits: Exits, settled: Settled, carried: Accounts, a: Accounts) -> None:
        """Units are bought and sold at closing prices, so what counts is each flow `carried` to the period's end."""
        deflator, grown = self._deflator, self._holdings * exits.growth
        gain = total(grown * deflator[exits.year] - self._holdings * deflator[exits.year - 1])
        redeemed = added(carried, (*UNIT_PAYMENTS, "unit_fees", "fund_charges")) - added(
            carried, ("unit_premiums", "transfers")
        )
        a["trading_gain"] = a["trading_gain"] + gain
        a["unit_result"] = carried["unit_fees"] - added(carried, (*UNIT_COSTS, "floor_claims", "loan_losses"))
        self._holdings, self._sheet = (
            settled.holdings,
            {"unit_assets": total(grown) - redeemed, "unit_reserve": a["unit_reserve"]},
        )
