"""The time of assembling a shocked company, for docs/performance.md. About half a minute.

`python benchmarks/assembly.py 1000000` takes `insurer` as that many policies, in place of 100,000.
"""

import sys
import tempfile
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
from measures import best_times
from workloads import write_company

import alm
from alm.inputs.reuse import Parts
from alm.study.basis import Basis
from liabilities.decrements import ExitShock


def shocks(basis: Basis) -> dict[str, Callable[[float], Basis]]:
    """Each from its size."""
    is_bond, chosen = basis.tables.asset_lines.are("bond"), np.arange(basis.tables.policy_count) % 2 == 0
    return {
        "Bonds": lambda size: basis.with_prices(1 - size * is_bond, {}),
        "Equity in units": lambda size: basis.with_prices(np.ones(is_bond.size), {"equity": 1 - size}),
        "Expenses": lambda size: basis.with_expenses(1 + size),
        "Lapses of half the policies": lambda size: basis.with_overlay(exits=ExitShock(chosen, lapses=1 + size)),
    }


def main(policies: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        basis = alm.load_study(write_company(Path(name, "company"), policies, policies // 10)).internal.basis
    basis.company()
    sizes = count(0.1, 0.001)  # so that no company is the same as an earlier one

    def assemble(shock: Callable[[float], Basis], is_afresh: bool) -> None:
        shocked = shock(next(sizes))
        (shocked.with_tables(parts=Parts()) if is_afresh else shocked).company()

    print(f"| Shock to `insurer`, as {policies:,} policies | Time to assemble it, over that afresh |\n|---|---|")
    for label, shock in shocks(basis).items():
        reused, afresh = best_times(partial(assemble, shock, False), partial(assemble, shock, True), rounds=3)
        print(f"| {label} | {reused.cpu / afresh.cpu:.2f} ({reused.cpu:.3f} s against {afresh.cpu:.3f} s) |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
