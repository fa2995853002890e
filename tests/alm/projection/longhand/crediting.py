"""How an amount is spent on rates, and drawn from the PPB."""

from itertools import pairwise
from math import inf


def share_out(amount, contracts):
    """The rates of (reserve, floor, own, target) that cost `amount` above the floors. x is read off the kinks."""
    owed = sum(reserve * (own - floor) for reserve, floor, own, _ in contracts)
    rounding = 1e-14 * sum(reserve for reserve, *_ in contracts)

    def rates(x):
        if amount < owed - rounding:
            return [max(floor, min(own, target + x)) for _, floor, own, target in contracts]
        return [max(own, target + x) for _, _, own, target in contracts]

    if min(amount, abs(amount - owed)) <= rounding:  # many x would do; the lowest settles the rate of an empty account
        return rates(-inf)

    def cost(x):
        return sum(reserve * (rate - floor) for (reserve, floor, _, _), rate in zip(contracts, rates(x), strict=True))

    kinks = sorted(level - target for reserve, floor, own, target in contracts if reserve for level in (floor, own))
    kinks.append(kinks[-1] + 1 + amount / sum(reserve for reserve, *_ in contracts))
    for left, right in pairwise(kinks):
        if cost(right) > amount:
            return rates(left + (right - left) * (amount - cost(left)) / (cost(right) - cost(left) or 1))
    return rates(kinks[-1])


def draw(vintages, amount):
    """Oldest first."""
    for due in sorted(vintages):
        taken = min(vintages[due], amount)
        vintages[due], amount = vintages[due] - taken, amount - taken
