"""One block of scenarios, projected to the horizon and reduced to totals."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from threading import Lock

import numpy as np

from alm.errors import refuse
from alm.projection.fund import Company
from alm.projection.outcome import Outcome, Recorder
from alm.projection.steps import Year
from alm.projection.year import Projection
from esg.arrays import Array
from esg.scenarios import Scenarios

_WILD = 1e30  # prices beyond this or its inverse come from rates that diverge, which the validation reports
_ONE_AT_A_TIME = Lock()  # threads that pass Python's lock at every small step are slower together than in turn


def project_indices(company: Company, indices: range, weights: Array | None) -> Outcome:
    scenarios = simulate(company, indices)
    is_wild = min(scenarios.deflator.min(), 1 / scenarios.deflator.max(), scenarios.zero_coupon.min()) < 1 / _WILD
    with np.errstate(all="ignore" if is_wild else None), in_turn(company):
        return project_block(company, scenarios, weights)


def in_turn(company: Company) -> AbstractContextManager[object]:
    return _ONE_AT_A_TIME if company.is_light else nullcontext()


def simulate(company: Company, indices: range) -> Scenarios:
    """The scenarios of these indices, refused if their prices overflow."""
    with np.errstate(all="ignore"):
        scenarios = company.scenarios(indices)
    if not scenarios.are_finite().all():
        raise refuse("scenarios", "simulated prices overflow", "Lower the volatilities or shorten study.horizon")
    return scenarios


def project_block(
    company: Company,
    scenarios: Scenarios,
    weights: Array | None = None,
    watch: Callable[[list[Year]], None] | None = None,
) -> Outcome:
    """`weights` are the scenarios' in the sums. `watch` is shown each year before it is reduced to totals."""
    weights = np.ones(len(scenarios)) if weights is None else weights
    projection, recorder = Projection(company, scenarios, weights), Recorder(company, weights)
    for number in range(1, company.horizon + 1):
        years = projection.advance(number)
        if watch:
            watch(years)
        recorder.enter(years)
    funds = projection.funds
    return recorder.outcome([fund.policies.entries() for fund in funds], [fund.gains for fund in funds])
