"""The policies of one fund at the valuation date, and all that can be known of their future without a scenario."""

from functools import cached_property

import numpy as np

from esg.arrays import Array, Indices, ratio
from liabilities.annuities import AnnuityBook, GivenAnnuities
from liabilities.contracts import Contracts, RateRows
from liabilities.conversion import Conversions
from liabilities.crediting import RateClasses
from liabilities.distinct import distinct
from liabilities.floors import Cover
from liabilities.kernels.amounts import HOLDINGS
from liabilities.kernels.lapses import corridor_lapses
from liabilities.lapses import DynamicLapse
from liabilities.ledger import PointValues
from liabilities.strands import kinds_of
from liabilities.tracks import TrackBook


class PolicyBook:
    """Savings contracts, then annuities: values by policy are in that order. Every product has at least one."""

    def __init__(self, contracts: Contracts, given: GivenAnnuities | None, own_law: DynamicLapse | None = None) -> None:
        """`own_law` replaces every product's corridor of dynamic total lapses."""
        self.contracts, self.points, self.products = contracts, contracts.points, contracts.products
        self.periods, self.horizon = contracts.periods, contracts.periods.horizon
        self.tracks = [TrackBook(contracts, kind, strands) for kind, strands in kinds_of(contracts).items()]
        units = contracts.units
        is_covered = units and any(each.any() for each in (units.death_floor, units.maturity_floor, units.loan_balance))
        self.cover = Cover(contracts, self.tracks if is_covered else []) if units else None
        self.conversions = conversions = Conversions(contracts, self.tracks)
        given = given if given and given.reserves.size + conversions.product.size else None
        self.annuities = AnnuityBook(contracts, given, conversions) if given else None
        self._own_law = own_law
        self._corridors = np.array([[*vars(each.corridor).values()] for each in self.products], dtype=float)

        saved, annuities = contracts.classes, self.annuities
        product, bonus, loading, self._guarantee = saved.product, saved.bonus, saved.loading, saved.guarantee
        if annuities:
            product, bonus = np.append(product, annuities.product), np.pad(bonus, (0, annuities.product.size))
            loading, self._guarantee = np.append(loading, annuities.loading), np.append(saved.guarantee, annuities.rate)
        rows, target_row = distinct(product, bonus)
        self.target_product, self.target_bonus = product[rows], bonus[rows]  # by row of targets
        self.highest_targets = np.searchsorted(self.target_product, np.arange(len(self.products)), "right") - 1
        flags = (contracts.by_product(name)[product] > 0 for name in ("is_direct", "ppb_funds_guarantee"))
        self._classes = RateClasses(product, target_row, self._guarantee, loading, *flags)
        self._last_classes: tuple[RateRows | None, RateClasses] = None, self._classes

        self.class_count, self.reserve = product.size, float(self.reserves.sum())
        self.is_full = bool(annuities) or any(each.kind.is_full for each in self.tracks)
        sums = contracts.pools.sums
        self.unit_holdings: Array = np.array([sums[each][0].sum() if each in sums else 0.0 for each in range(HOLDINGS)])
        self.has_premiums = bool(contracts.pools.pays.any() or contracts.by_product("premiums.free_rate").any())
        self.absent = self._absent()
        self.last_inflow = max(
            [0, *(each.last_inflow for each in self.tracks), annuities.last_year if annuities else 0]
        )
        savings = self.points.reserve.sum()
        last, share, later = self.points.last_credited_rate, self.points.later_share, self.points.later_credited_rate
        if share is not None and later is not None:
            last = last + share * (later - last)
        rate = ratio((last * self.points.reserve).sum(), savings)
        self.mean_credited_rate = annuities.mean_rate if annuities and not savings else float(rate)

    @cached_property
    def product(self) -> Indices:
        """By policy."""
        return np.append(self.points.product, self.annuities.given.product) if self.annuities else self.points.product

    @property
    def reserves(self) -> Array:
        """By policy, in euros."""
        return np.append(self.points.reserve, self.annuities.reserves) if self.annuities else self.points.reserve

    @property
    def policy_count(self) -> int:
        return self.points.age.size + (self.annuities.reserves.size if self.annuities else 0)

    @property
    def cells(self) -> int:
        """And the other rows that the compiled passes keep for each scenario."""
        others = (self.cover.state_rows if self.cover else 0) + (self.annuities.cohorts if self.annuities else 0)
        return sum(each.members.cells + each.dynamic_cells for each in self.tracks) + others

    @property
    def track_rows(self) -> int:
        """The rows of savings that its tracks hold."""
        return sum(each.product.size * each.kind.rows for each in self.tracks)

    @property
    def unit_reserves(self) -> Array:
        return self.padded(self.points.unit_reserve)

    def padded(self, by_point: Array) -> Array:
        """With a zero for each annuity."""
        return np.pad(by_point, (0, self.policy_count - by_point.size))

    def classes(self, year: int) -> RateClasses:
        """The rows of the year's rates: the savings', then one for each class of annuities."""
        rows, (known, found) = self.contracts.rate_rows(year), self._last_classes
        if rows is not known:
            saved = self.contracts.classes.guarantees(year)
            terms = self._classes._replace(guarantee=np.append(saved, self._guarantee[saved.size :]))
            chosen = np.append(rows.one, np.arange(saved.size, self.class_count))
            self._last_classes = rows, (found := RateClasses._make(each[chosen] for each in terms))
        return found

    def dynamic_lapses(self, year: int, last_rates: Array, expected: Array, dynamic: Array) -> None:
        """Fill in the rows that the cells read, one for each of the savings' last rates."""
        product = self.contracts.last_products(year)
        if self._own_law and product.size:
            dynamic[: product.size] = self._own_law(last_rates[: product.size] - expected)
        else:
            corridor_lapses(last_rates, expected, product, self._corridors, dynamic)

    def _absent(self) -> set[str]:
        """The flows and accounts of the features that this fund lacks."""

        def has(*fields: str) -> bool:
            return any(self.contracts.by_product(field).any() for field in fields)

        on_flows = (f"charges.{name}" for name in ("per_premium", "rate_of_premiums", "per_exit", "rate_of_benefits"))
        features = {
            ("euro_premiums", "guaranteed_premiums", "unit_premiums"): self.has_premiums,
            ("commissions",): has("charges.premium_commission", "charges.euro_commission"),
            ("unit_commissions",): has("charges.premium_commission", "charges.unit_commission"),
            ("flow_expenses", "unit_flow_expenses"): has(*on_flows),
            ("fund_charges",): has("charges.fund_charge", "charges.retrocession"),
            ("transfers",): has("switches.happen", "converted_share"),
            ("converted", "conversion_result"): has("converted_share"),
            ("loadings_on_flows",): self.has_premiums or self.contracts.exits.penalties.any(),
            ("late_profit_sharing",): self.periods.mid_year or self.annuities,
        }
        return {name for names, is_there in features.items() if not is_there for name in names}

    def values(self, entries: dict[str, Array]) -> Array:
        """(row, policy), from `InForce.entries`: the fields of `PointValues`; then of those, floors and loans."""
        values = np.zeros((len(PointValues._fields) + 2, self.policy_count))
        worths = [each.members.worth(entries[each.kind.name]) for each in self.tracks]
        if self.annuities:
            self.annuities.add_values(entries, values)
            worths += self.annuities.worth_to_savers(entries)
        self.contracts.pools.add_values(worths, values)
        if self.cover and "claims" in entries:
            (floors, loans, dated), rows = entries["claims"], self.cover.rows
            claims, on_units = floors + loans, self.points.unit_reserve[rows] > 0
            values[:, rows] += [claims, 0 * claims, claims, dated, 0 * claims, claims * on_units, floors, loans]
        return values
