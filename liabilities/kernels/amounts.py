"""The named amounts of a period. In the compiled passes each is one number, for one track in one scenario."""

from typing import Any, NamedTuple

Amount = Any
"""Such a number; or, once it is added up over the tracks, an array (product, scenario)."""


class Terms(NamedTuple):
    """A track's terms in one period. Yearly rates are already those of its length."""

    guarantee: float
    loading: float
    levies: float
    expense_rate: float
    unit_expense_rate: float
    unit_fee: float  # loading and floor charge
    policy_cost: float
    in_units: float  # the share of the costs by policy that the units bear
    # From here, for tracks with full terms.
    is_mid_year: float  # 1 or 0
    early: float  # the years from exits and premiums to the period's end
    exit_share: float
    penalty: float
    exit_cost: float
    benefit_expense: float
    euro_commission: float
    unit_commission: float
    fund_charge: float
    retrocession: float
    # From here, for those among them that hold euros.
    counts: float  # 1 if its policies are those of the euro fund, else 0
    premium: float  # scheduled, for one unit of weight
    free_premium: float
    entry_loading: float
    premium_cost: float
    premium_expense: float
    premium_commission: float
    converted: float  # the share that buys an annuity at the term
    # From here, for those that also hold units.
    unit_share: float  # of premiums
    later: float  # 1 if new euros have a guarantee of their own, else 0
    later_guarantee: float
    to_euros: float
    switch_fee: float
    to_equity: float
    to_cash: float
    to_bonds: float
    to_property: float


class Savings(NamedTuple):
    """Of one unit of weight. A track of units alone has its one holding in the place of equity."""

    euros: float
    paid_in: float  # net premiums since the valuation date, less their part of withdrawals; floors cover them
    later: float  # the euros under the guarantee of new money
    equity: float
    cash: float
    bonds: float
    property: float


class Leaving(NamedTuple):
    """The weight that each thing happens to. Those who lapse in part are also among the staying or the maturing."""

    dying: float
    maturing: float
    lapsing: float
    withdrawing: float
    staying: float
    policies: float  # at the start
    policies_present: float  # after deaths and lapses
    policies_maturing: float


class Side(NamedTuple):
    """A period of the euros, or of the units, of one unit of weight: if it leaves, then if it is present at the end."""

    leaver: float  # paid, before any penalty
    leaver_stake: float
    leaver_base: float  # of the credited rate, or of the units' fees
    leaver_levies: float
    leaver_earned: float  # interest; for units, the fees that the insurer takes
    closing: float
    base: float
    levies: float
    earned: float
    premium: float
    received: float  # by the units from the euros, net
    expense_rate: float
    commission: float
    fund_charge: float  # net of the retrocession
    share: float  # of the costs by policy, times the scenario's prices


class Paid(NamedTuple):
    """By the euros or by the units. Not deflated."""

    deaths: Amount
    total_lapses: Amount
    partial_lapses: Amount
    maturities: Amount
    closing: Amount
    expenses: Amount
    social_levies: Amount
    earned: Amount
    # From here, for tracks with full terms.
    premiums: Amount
    retained: Amount  # entry loadings and penalties
    flow_expenses: Amount  # on premiums and exits, and paid with them
    premium_commissions: Amount
    commissions: Amount
    fund_charges: Amount
    converted: Amount
    transfers: Amount  # to the units from the euros, net
    term_expenses: Amount  # the part of `expenses` that is for paying contracts at their term
    # Not added up.
    base: Amount
    stake: Amount


class Measured(NamedTuple):
    """What is known of the euros before their rates are."""

    reserve: Amount
    staying: Amount  # before interest
    total_lapses: Amount
    policies: Amount
    loadings: Amount
    lowest_expenses: Amount  # by policy and on the reserves, were only the guarantee credited
    expected_outflows: Amount  # at the period's end, were the target credited
    guaranteed_base: Amount
    guaranteed_staying: Amount
    # From here, for tracks with full terms. With plain ones, the next three are the opening reserves.
    base: Amount  # of the credited rates
    stake: Amount  # opening reserves, and net premiums for the time that they are in the fund
    guaranteed_stake: Amount
    paid_early: Amount  # net, in mid-period
    moved_early: Amount  # the change that this makes in the reserves
    exit_interest: Amount
    other_balance: Amount  # the rest of the technical balance


class Credited(NamedTuple):
    """What the second pass adds up, beside `Paid`. The guaranteed amounts are carried to the period's end."""

    closing_interest: Amount  # closing euros × their rate
    absurd_interest: Amount  # above the sensible rate
    guaranteed_benefits: Amount
    guaranteed_expenses: Amount
    guaranteed_premiums: Amount


class Value(NamedTuple):
    """Payments, carried to the period's end."""

    benefits: float
    expenses: float
    guaranteed: float  # benefits and expenses less premiums, had only guarantees been credited
    dated: float  # benefits and expenses less premiums, each times its date
    premiums: float
    unit_linked: float


HOLDINGS = 4  # of units: equity, cash, bonds, property
PLAIN_TERMS, UNIT_TERMS, EURO_TERMS = (Terms._fields.index(name) for name in ("is_mid_year", "counts", "unit_share"))
ALL_TERMS, FIRST_UNIT, SUMS = len(Terms._fields), Savings._fields.index("equity"), len(Leaving._fields)
PLAIN_PAID, ALL_PAID = Paid._fields.index("premiums"), Paid._fields.index("base")
PLAIN_MEASURED, ALL_MEASURED = Measured._fields.index("base"), len(Measured._fields)
# The second pass adds up the euros' `Paid`, then the units', then `Credited`, then the closing holdings.
CREDITED_AT, HOLDINGS_AT = 2 * ALL_PAID, 2 * ALL_PAID + len(Credited._fields)
TOTALS = HOLDINGS_AT + HOLDINGS
