"""Holds a user's own rules to their contract, so that a faulty rule gives an error and not a number.

A rule is given a copy of its context, whose arrays are the fund's own.
"""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np

from alm.errors import InputError, refuse
from alm.projection.management import (
    AllocationContext,
    AllocationRule,
    CreditingContext,
    CreditingDecision,
    CreditingRule,
    Management,
    TargetContext,
    TargetRule,
)
from assets.portfolio import Holdings
from esg.arrays import Array
from liabilities.lapses import DynamicLapse

_ROUNDING = 1e-12  # relative
# A rule may follow a scenario whose rates are extreme, so each limit widens with what the rule is given.
_WILD_RATE = 0.5  # of a target
_LARGEST_GIFT = 0.1  # of the reserves, from the shareholders, beyond the target and the margin
_STEEPEST_LAPSE = 10  # times the gap
_IN_DECIMALS = "Return decimals: 2.5% is 0.025"


@dataclass(frozen=True)
class GuardedTarget:
    rule: TargetRule

    def __call__(self, context: TargetContext) -> Array:
        target = _numbers("target_rate", self.rule(deepcopy(context)), context.reserve)
        limit = _WILD_RATE + 2 * np.maximum(abs(context.expected_rate), abs(context.last_credited_rate))
        if (wild := (abs(target) > limit) & (context.reserve > 0)).any():
            raise _broken(
                "target_rate", f"gives a target of {target[wild][0]:,.0%} in year {context.year}", _IN_DECIMALS
            )
        return target


@dataclass(frozen=True)
class GuardedLapse:
    rule: DynamicLapse

    def __call__(self, gap: Array) -> Array:
        rates = _numbers("dynamic_lapse", self.rule(gap.copy()), gap)
        if (wild := abs(rates) > np.maximum(1, _STEEPEST_LAPSE * abs(gap))).any():
            message = f"gives a lapse rate of {rates[wild][0]:,.0%} for a gap of {gap[wild][0]:.2%}"
            raise _broken("dynamic_lapse", message, f"{_IN_DECIMALS}. Keep them from -1 to 1")
        return rates


@dataclass(frozen=True)
class GuardedAllocation:
    rule: AllocationRule

    def __call__(self, context: AllocationContext) -> Holdings:
        wanted = Holdings(*_fields("allocation", self.rule(deepcopy(context)), Holdings, context.reserve))
        slack = _ROUNDING * sum(abs(amount) for amount in context.holdings)
        if (abs(wanted.total() - context.holdings.total()) > slack).any():
            raise _broken("allocation", f"changes the portfolio's value in year {context.year}", "Keep its total")
        if any((amount < 0).any() for amount in wanted[:3]):
            raise _broken("allocation", f"sells short in year {context.year}", "Only cash may be negative")
        invested, before = (holdings.total() - holdings.cash for holdings in (wanted, context.holdings))
        if (invested > before + 2 * np.maximum(context.holdings.total(), 0) + slack).any():
            message = f"buys more than twice the portfolio's value, on an overdraft, in year {context.year}"
            raise _broken("allocation", message, "Check that its weights are decimals: 80% is 0.8")
        return wanted


@dataclass(frozen=True)
class GuardedCrediting:
    rule: CreditingRule

    def __call__(self, context: CreditingContext) -> CreditingDecision:
        decision = CreditingDecision(
            *_fields("crediting", self.rule(deepcopy(context)), CreditingDecision, context.reserve)
        )
        ceilings = {"budget": context.budget, "ppb": context.ppb, "gains": context.gains}
        ceilings["need + margin + a tenth of reserve"] = context.need + context.margin + _LARGEST_GIFT * context.reserve
        for field, amount, (name, ceiling) in zip(decision._fields, decision, ceilings.items(), strict=True):
            is_over = (amount > ceiling * (1 + _ROUNDING)) & ((context.reserve > 0) | (field != "from_margin"))
            if ((amount < 0) | is_over).any():
                raise _broken(
                    "crediting", f"gives a {field} out of range in year {context.year}", f"Keep it from 0 to {name}"
                )
        return decision


def has_own_rules(management: Management) -> bool:
    return any(
        isinstance(rule, GuardedTarget | GuardedAllocation | GuardedCrediting) for rule in vars(management).values()
    )


def _fields(rule: str, answer: Any, kind: type[tuple[Array, ...]], like: Array) -> list[Array]:
    if not isinstance(answer, kind):
        raise _broken(rule, f"returns a {type(answer).__name__}", f"Return an alm.{kind.__name__}")
    return [_numbers(rule, field, like) for field in answer]


def _numbers(rule: str, answer: Any, like: Array) -> Array:
    if answer is None:
        raise _broken(rule, "returns nothing", "End it with a return statement")
    try:
        values = np.broadcast_to(np.asarray(answer, dtype=float), like.shape).copy()
    except (TypeError, ValueError) as error:
        raise _broken(rule, "returns the wrong shape", f"Return a number or an array of shape {like.shape}") from error
    if not np.isfinite(values).all():
        raise _broken(rule, "returns a value that is not finite", "Allow for an empty fund, whose amounts are zero")
    return values


def _broken(rule: str, message: str, remedy: str) -> InputError:
    return refuse(f"Rules.{rule}", f"the rule {message}", remedy)
