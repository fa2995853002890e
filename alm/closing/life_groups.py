"""The groups of policies whose life charges run off alike, for the risk margin."""

from collections.abc import Mapping

import numpy as np

from alm.closing.aggregation import shares
from alm.closing.base_case import BaseCase
from alm.closing.drivers import Drivers, Mix, of_fund, of_policies
from alm.closing.life_shocks import LIFE
from alm.closing.longevity import Profile, longevity_profile
from alm.closing.shocked import Shocked
from alm.inputs.premiums import of_products
from alm.projection.management import Rules
from esg.arrays import Array, Mask

Known = dict[tuple[BaseCase, bytes], Drivers]
"""By the policies that they cover."""
_WHOLE: Array = np.ones((2, 1))
_SAVINGS, _CONVERTING, _ANNUITIES = range(3)  # kinds of policy


def life_drivers(
    case: BaseCase, shocked: Mapping[str, Shocked], longevity: float, rules: Rules | None, known: Known
) -> dict[str, dict[str, Mix]]:
    """By life shock and fund. `longevity` is that shock's factor. What is projected here is added to `known`."""
    names = case.basis.settings.fund_names
    everyone: dict[str, Mix] = {name: [(_WHOLE, of_fund(case, name))] for name in names}
    drivers = dict.fromkeys(LIFE, everyone)
    groups = {
        (risk, name): _groups(case, name, rises, longevity if risk == "longevity" else None)
        for risk in LIFE
        if (rises := shocked[risk].rises) is not None and rises.any()
        for name in names
    }
    # Two shocks that choose the same policies share one projection of them.
    chosen = {
        (case, own.tobytes()): (name, own)
        for (_, name), found in groups.items()
        for _, own in found
        if not isinstance(own, Profile)
    }
    new = {key: group for key, group in chosen.items() if key not in known}
    known |= zip(new, of_policies(case, list(new.values()), rules), strict=True)
    for (risk, name), found in groups.items():
        mix = [(share, own if isinstance(own, Profile) else known[case, own.tobytes()]) for share, own in found]
        drivers[risk] = drivers[risk] | {name: mix}
    return drivers


def _groups(case: BaseCase, name: str, rises: Array, longevity: float | None) -> list[tuple[Array, Mask | Profile]]:
    """Annuities run off apart from savings, and so does the longevity of savings that will be converted.

    The groups share the charge as they share the rise in the best estimate. `longevity` is that shock's factor.
    """
    rows, (settings, tables, _) = case.basis.policies_by_fund()[name], case.basis
    points = tables.model_points
    converts = of_products(points, settings.products, lambda own: own.conversion and own.conversion.share)
    converts = converts & (points["term"].to_numpy() < settings.study.horizon) & (longevity is not None)
    kind = np.append(converts, np.full(len(tables.annuities), _ANNUITIES))
    groups = {each: chosen for each in range(3) if (chosen := rows & (rises > 0) & (kind == each)).any()}
    if not groups:  # the fund feels the shock through a legal account that it shares
        return [(_WHOLE, rows)]
    euros = np.array([rises[chosen].sum() for chosen in groups.values()])
    weights = np.array([shares(euros), shares(euros * [each != _ANNUITIES for each in groups])])
    found = (
        chosen if longevity is None or each == _SAVINGS else longevity_profile(case, name, rises * chosen, longevity)
        for each, chosen in groups.items()
    )
    return [(weight[:, None], own) for weight, own in zip(weights.T, found, strict=True)]
