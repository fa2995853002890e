"""Jobs that each need a few revaluations, done together so that those go through the year side by side.

A job is a generator. It yields the revaluations that it needs now, is sent them, and in the end returns its answer:

    def expense_loss(basis, base):
        (after,) = yield [Request(basis.with_expenses(1.1))]
        return after.best_estimate - base.best_estimate
"""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from alm.projection.management import Rules
from alm.projection.workers import Runs
from alm.settings import Compute
from alm.study.basis import Basis
from alm.valuation.revaluation import Request, Revaluation, Revaluer

Answer = TypeVar("Answer")
Asking = Generator[list[Request], list[Revaluation], Answer]


def together(
    jobs: Sequence[Callable[..., Asking[Answer]]], given: Sequence[Any], rules: Rules | None, runs: Runs
) -> Iterator[tuple[int, Answer]]:
    """Each job's number and answer, as it ends. Each is called with what is `given`.

    On a cluster, the jobs are dealt out to the workers, and each worker does its own together.
    """
    numbered = list(enumerate(jobs))
    if not runs.on_cluster:
        yield from _answers(numbered, rules, runs.compute, *given)
    elif jobs:
        shared, hands = [runs.share(each) for each in given], min(runs.on_cluster, len(jobs))
        for answers in runs.map((_all_answers, numbered[n::hands], rules, runs.compute, *shared) for n in range(hands)):
            yield from answers


def revalued(bases: Sequence[Basis], rules: Rules | None, runs: Runs) -> Iterator[tuple[int, Revaluation]]:
    """Likewise, for one revaluation of each."""
    return together([partial(_revalued, each) for each in bases], (), rules, runs)


def _revalued(basis: Basis) -> Asking[Revaluation]:
    (found,) = yield [Request(basis)]
    return found


def _all_answers(*arguments: Any) -> list[tuple[int, Any]]:
    return list(_answers(*arguments))


def _answers(
    jobs: list[tuple[int, Callable[..., Asking[Answer]]]], rules: Rules | None, compute: Compute, *given: Any
) -> Iterator[tuple[int, Answer]]:
    """In each round, all that the jobs ask for is revalued."""
    replies: Iterable[tuple[int, Asking[Answer], Any]] = [(number, job(*given), None) for number, job in jobs]
    with Revaluer.open(rules, compute) as revaluer:
        while True:
            asking = []
            for number, job, reply in replies:
                try:
                    asking.append((number, job, job.send(reply)))
                except StopIteration as end:
                    yield number, end.value
            if not asking:
                return
            found = revaluer.revalue([request for *_, requests in asking for request in requests])
            replies = ((number, job, list(islice(found, len(requests)))) for number, job, requests in asking)
