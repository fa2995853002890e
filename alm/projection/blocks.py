"""One block of scenarios, projected to the horizon and reduced to totals."""

from collections.abc import Callable, Sequence

import numpy as np

from alm.errors import refuse
from alm.projection.fund import Company
from alm.projection.outcome import Outcome, Recorder
from alm.projection.steps import Year
from alm.projection.year import Projection
from esg.arrays import Array
from esg.scenarios import Scenarios
from esg.side_by_side import Team

_WILD = 1e30  # prices beyond this or its inverse come from rates that diverge, which the validation reports

Watch = Callable[[list[Year]], None]
"""Is shown each year before it is reduced to totals."""


def simulate(company: Company, indices: range) -> Scenarios:
    """The scenarios of these indices, refused if their prices overflow."""
    with np.errstate(all="ignore"):
        scenarios = company.scenarios(indices)
    if not scenarios.are_finite().all():
        raise refuse("scenarios", "simulated prices overflow", "Lower the volatilities or shorten study.horizon")
    return scenarios


def project_block(company: Company, scenarios: Scenarios, watch: Watch | None = None) -> Outcome:
    return project_together([company], [scenarios], np.ones(len(scenarios)), watch=watch)[0]


def project_together(
    companies: Sequence[Company],
    blocks: Sequence[Scenarios],
    weights: Array,
    team: Team | None = None,
    watch: Watch | None = None,
) -> list[Outcome]:
    """Companies that go with each other, each on its block. `weights` are the scenarios' in the sums, by column."""
    with np.errstate(all="ignore" if any(map(_is_wild, dict.fromkeys(blocks))) else None):
        projection = Projection(companies, blocks, weights, team)
        recorder = Recorder(companies[0], projection.market, weights)
        for number in range(1, companies[0].horizon + 1):
            years = projection.advance(number)
            if watch:
                watch(years)
            recorder.enter(years)
        return recorder.outcomes(projection.funds)


def project_forward(companies: Sequence[Company]) -> list[Outcome]:
    """Each in its single scenario of forward rates, side by side where they go together."""
    outcomes: dict[Company, Outcome] = {}
    while left := [each for each in companies if each not in outcomes]:
        group = [each for each in left if each.goes_with(left[0])]
        found = project_together(group, [each.forward_scenario() for each in group], np.ones(len(group)))
        outcomes |= zip(group, found, strict=True)
    return [outcomes[each] for each in companies]


def _is_wild(block: Scenarios) -> bool:
    return bool(min(block.deflator.min(), 1 / block.deflator.max(), block.zero_coupon.min()) < 1 / _WILD)
