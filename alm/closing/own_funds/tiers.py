"""How much of each tier of own funds counts towards the SCR and the MCR (article 82)."""

from typing import NamedTuple

from alm.inputs.standard_formula import OwnFunds


class Tiers(NamedTuple):
    unrestricted: float
    restricted: float  # the subordinated debt of tier 1
    tier_2: float
    tier_3: float

    def for_scr(self, scr: float, limits: OwnFunds) -> "Tiers":
        return self._within(limits, limits.tiers_2_and_3 * scr, limits.tier_3 * scr)

    def for_mcr(self, mcr: float, limits: OwnFunds) -> "Tiers":
        return self._within(limits, limits.tier_2_for_mcr * mcr, 0.0)

    def _within(self, limits: OwnFunds, lower_tiers: float, third: float) -> "Tiers":
        """Restricted tier 1 that is over its limit counts as tier 2."""
        room = max(self.unrestricted, 0) * limits.restricted_tier_1 / (1 - limits.restricted_tier_1)
        restricted = min(self.restricted, room)
        tier_2 = min(self.tier_2 + self.restricted - restricted, lower_tiers)
        return Tiers(self.unrestricted, restricted, tier_2, min(self.tier_3, third, lower_tiers - tier_2))
