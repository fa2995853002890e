"""Makes the portfolios, and prints the first table of docs/performance.md. About four minutes, on Linux or macOS.

It needs the extra `benchmarks`, for lifelib.
"""

import sys
import tempfile
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

import lifelib
import modelx
import numpy as np
from measures import Time, apart, best_times, timed
from numba import njit
from workloads import write_study

import alm
from alm.study.examples import example_folder
from esg.arrays import Array

sys.path.append(str(Path(__file__).parents[1]))
from tests.liabilities import twin

Row = tuple[str, str, str]
POINTS, SCENARIOS, YEARS = 10_000, 1_000, 50
RUNS = 3
W: dict[str, object] = {"compute.fold": False, "compute.threads": 2}


def lifelib_rate(folder: Path) -> float:
    """Point-scenario-steps per CPU second, from a model already read."""
    folder.mkdir()
    lifelib.create("savings", str(folder / "savings"))
    rates = []
    for _ in range(3):
        model = modelx.read_model(str(folder / "savings" / "CashValue_ME_EX4"))
        projection = model.Projection
        seconds = timed(projection.result_pv).cpu
        rates.append(len(projection.model_point()) * projection.max_proj_len() / seconds)
        model.close()
    return float(max(rates))


def throughput(study: Path, folder: Path) -> Iterator[Row]:
    keys: list[Mapping[str, object]] = [{"compute.threads": 1}, {"compute.threads": 1, "study.flows": "year-end"}, {}]

    def time_of(own: Mapping[str, object]) -> Time:
        loaded = alm.load_study(study, {**W, **own})  # afresh, since a study keeps what it has built
        return timed(partial(alm.run, loaded))

    ratios, rates = [], []
    for run in range(RUNS):
        rounds = [list(map(time_of, keys)) for _ in range(3)]
        one, year_end, two = (Time(*map(min, zip(*own, strict=True))) for own in zip(*rounds, strict=True))
        rates.append(apart(lifelib_rate, folder / str(run))[0])
        ratios.append([POINTS * SCENARIOS * YEARS / each.cpu / rates[-1] for each in (one, year_end)])
    names = (
        "W, point-scenario-steps per CPU second, against lifelib's `CashValue_ME_EX4`",
        "The same with flows at the year end",
    )
    for name, own in zip(names, zip(*ratios, strict=True), strict=True):
        yield name, "100 or more, in each of three runs", ", ".join(f"{each:.0f}" for each in own)
    yield "lifelib's own, in millions", "", ", ".join(f"{each / 1e6:.1f}" for each in rates)
    measured = f"{one.wall / two.wall:.2f} ({two.wall:.2f} s against {one.wall:.2f} s)"
    yield "W on two threads against one", "1.6 or more", measured


@njit
def read_then_write(persistency: Array) -> None:
    """The memory traffic of the two passes, with no model."""
    sums = np.zeros(persistency.shape[1])
    for i in range(len(persistency)):
        for s in range(sums.size):
            sums[s] += persistency[i, s]
    for i in range(len(persistency)):
        for s in range(sums.size):
            persistency[i, s] += 1e-9 * sums[s]


def kernel_speed() -> Iterator[Row]:
    period, given = twin.random_year(1, POINTS, 16, 512)
    state, _, lapses, *_ = period
    lapses.rate[:] *= 0.1
    lapses.is_shocked[:] = False
    jobs = [partial(twin.both_passes, passes, period, given) for passes in (twin.compiled, twin)]
    jobs.append(partial(read_then_write, state.persistency))
    ours, plain, bare = (time.wall for time in best_times(*jobs, rounds=7))
    each = f"{ours / state.persistency.size * 1e9:.1f} ns a step"
    yield "The kernels against their NumPy twin", "5 or more", f"{plain / ours:.0f} ({each})"
    yield "Their time over that of a loop that only reads and writes the state", "2 or less", f"{ours / bare:.1f}"


def whole_run(study: Path, overrides: dict[str, object], rounds: int) -> list[Time]:
    """From the files to the result, and then to the run folder; libraries and kernels are loaded first."""
    alm.run(alm.load_study(example_folder("default"), {"scenarios.count": 16})).save(study.parent / "run", force=True)
    last: list[alm.Result] = []

    def value() -> None:
        last.clear()
        last.append(alm.run(alm.load_study(study, overrides)))

    return best_times(value, lambda: last[0].save(study.parent / "run", force=True), rounds=rounds)


def scale(study: Path, folder: Path) -> Iterator[Row]:
    (valuing, saving), memory = apart(whole_run, study, W, 3)
    times, peak = apart(whole_run, write_study(folder / "million", points=1_000_000), W | {"compute.fold": True}, 3)
    seconds = sum(time.wall for time in times)
    measured = f"{seconds / (valuing.wall + saving.wall):.1f} ({seconds:.1f} s); {peak:,.0f} MB"
    yield "1,000,000 policies, folded, from file to run folder, over W's time", "3 or less; under 2 GB", measured
    tenfold = {
        "points": apart(whole_run, write_study(folder / "points", points=10 * POINTS), W, 2),
        "scenarios": apart(whole_run, study, W | {"scenarios.count": 10 * SCENARIOS}, 2),
        "asset lines": apart(whole_run, write_study(folder / "lines", lines=20_000), W, 2),
    }
    measured = f"{memory:,.0f} MB; {tenfold['scenarios'][1]:,.0f} MB"
    yield "Peak memory of W, and with ten times the scenarios", "under 1 GB", measured
    for name, ((longer, _), _) in tenfold.items():
        yield f"Time with ten times the {name}", "11 or less", f"{longer.wall / valuing.wall:.1f}"


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        study = write_study(folder / "W")
        print("| Measure | Target | Measured |\n|---|---|---|")
        for rows in (throughput(study, folder), kernel_speed(), scale(study, folder)):
            for row in rows:
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
