"""The keys of the Solvency II closing."""

from alm.settings.kinds import Section, Source


class SolvencySettings(Section):
    liquid_rates: Source | None = None
