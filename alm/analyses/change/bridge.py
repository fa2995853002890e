"""Values or closes each company on the way from one closing to the next. One that was met before is not done again."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from alm.analyses.change.causes import CAUSE_OF, Path, pinned
from alm.analyses.change.figures import Chain, State, as_expected
from alm.analyses.change.sameness import are_same
from alm.analyses.change.steps import successive
from alm.closing.calculation import Closing, closing_of
from alm.closing.curves import on_curve_in_force
from alm.closing.shocked import plain
from alm.errors import InputError
from alm.projection.management import Rules
from alm.projection.schedule import Progress
from alm.projection.workers import Runs
from alm.study.basis import Basis
from alm.valuation.jobs import revalued
from alm.valuation.revaluation import Revaluation

Companies = Sequence[tuple[str, Basis]]
_FOR_A_CLOSING = ("surplus_funds", "other_items", "capital", "dividends")  # the steps that move no projection


@dataclass(eq=False)
class Bridge:
    """Both of its methods return the chain by group of inputs, then the chain by cause."""

    first: Basis  # like `last`, on the curve that values it
    opening: Revaluation
    last: Basis
    closing: Revaluation
    way: Path
    rules: Rules | None
    runs: Runs
    progress: Progress | None
    leakiest: list[Revaluation] = field(default_factory=list)  # of each step

    def valued(self) -> tuple[Chain, Chain]:
        """For the best estimate alone. The markets make one step, which the first chain details."""
        named = {"markets" if CAUSE_OF[name] == "markets" else name: basis for name, basis in self.way.companies}
        companies: Companies = [
            (name, _bare(on_curve_in_force(basis, self.rules, self.runs.compute)))
            for name, basis in named.items()
            if name not in _FOR_A_CLOSING
        ]
        groups, companies = self._groups(), _changing(companies, _bare(self.first))
        opening, *states = self._revalued([*groups, *companies], len(groups) + len(companies))
        return [opening, *states[: len(groups)]], self._with_time([opening, *states[len(groups) :]], 0.0)

    def closed(self, old: Basis) -> tuple[Chain, Chain]:
        """With a whole closing at each step. `old` is the opening study as it was loaded."""
        groups, companies = self._groups(), _changing(self.way.companies, pinned(old))
        total = len(groups) + len(companies)
        by_input = list(self._revalued(groups, total))
        closing = closing_of(old, self.rules, self.runs, base=self.opening)
        tax = old.settings.tax.corporate * (closing.capital.deferred_tax_liabilities > 0)
        chain = [("opening", self._kept(closing))]
        for number, (name, basis) in enumerate(companies, start=len(groups) + 1):
            try:
                chain.append((name, self._kept(closing := closing_of(basis, self.rules, self.runs))))
            except InputError as error:
                raise located(error, f"in the step '{name}', which joins inputs of both studies") from error
            self._tell(number, total)
        return by_input, self._with_time(chain, tax)

    def _groups(self) -> Companies:
        return list(successive(_bare(self.first), _bare(self.last)))

    def _revalued(self, companies: Companies, total: int) -> Iterator[tuple[str, State]]:
        """The opening comes first."""
        distinct, numbers = [_bare(self.first), _bare(self.last)], []
        for _, basis in companies:
            numbers.append(next((n for n, met in enumerate(distinct) if are_same(basis, met)), len(distinct)))
            distinct += [basis] * (numbers[-1] == len(distinct))
        found = {}
        for number, revaluation in revalued(distinct[2:], self.rules, self.runs):
            found[number] = revaluation
            self._tell(len(found), total)
        for done in range(len(found), len(companies)):
            self._tell(done + 1, total)
        values = [self.opening, self.closing, *(found[number] for number in range(len(found)))]
        yield "opening", State.valued(self.opening, self.first)
        for (name, basis), number in zip(companies, numbers, strict=True):
            yield name, State.valued(values[number], basis)
        self.leakiest += values

    def _kept(self, closing: Closing) -> State:
        values = [plain(closing.case.base), *(shock.after for shock in closing.shocked.values())]
        self.leakiest.append(max(values, key=lambda each: each.leak))
        return State.closed(closing)

    def _with_time(self, chain: Chain, tax: float) -> Chain:
        """Unwinding and the expected flows come after any change of rules, and before the expected company's value."""
        if not self.way.expected.span.years:
            return chain
        start = sum(name in ("opening", "rules") for name, _ in chain)
        return [*chain[:start], *as_expected(chain[start - 1][1], self.way.expected, tax), *chain[start:]]

    def _tell(self, done: int, total: int) -> None:
        if self.progress:
            self.progress(done, total)


def located(error: InputError, where: str) -> InputError:
    """A key alone does not say which study is at fault."""
    return InputError(*(replace(each, message=f"{each.message} ({where})") for each in error.problems))


def _bare(basis: Basis) -> Basis:
    """Without what only a closing reads, once it is on the curve that values it."""
    unread = dict.fromkeys(("unit_assets", "look_through", "balance_sheet", "liquid_rates"))
    return basis.with_settings(solvency=None).with_tables(**unread)


def _changing(companies: Companies, start: Basis) -> Companies:
    before = [start, *(basis for _, basis in companies)]
    return [each for each, last in zip(companies, before, strict=False) if not are_same(each[1], last)]
