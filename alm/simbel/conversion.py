"""Writes a study from the input folder of SimBEL 3.3, with the list of all that it drops or changes."""

import datetime as dt
import re
import tempfile
import textwrap
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from alm.errors import InputError, Problem, refuse
from alm.settings import STUDY_FORMAT
from alm.simbel.annuities import read_annuities, with_sexes
from alm.simbel.assets import read_assets
from alm.simbel.draft import Draft
from alm.simbel.folder import Folder, extent
from alm.simbel.fund import read_fund, state_assumptions
from alm.simbel.leftovers import list_leftovers
from alm.simbel.mortality import MortalityTables
from alm.simbel.products import Products
from alm.simbel.savings import read_savings
from alm.simbel.scenarios import Scenarios
from alm.storage.translation import language_of
from alm.study.examples import STUDY_FILE, write_study
from alm.study.loading import load_study

NOTES = "import-notes.txt"
_HEADING = f"""\
# Imported from SimBEL. {NOTES} lists what was changed, dropped or assumed: read it before using the figures.
# A comment that names a column says where a value comes from. `alm solvency` also needs a [solvency] section.
#
# Rates are decimals: 2.5% is 0.025. Paths start from this file's folder, and use / on every system.
format = {STUDY_FORMAT}
"""
_ASSUMED = (
    "The target rate is a blend of the ten-year rate, its recent mean and last year's credited rate. "
    "Set [expected_rate] to your own practice: it drives both profit sharing and dynamic lapses.",
    "The insurer gives up none of its margin to reach the target (crediting.margin_limit), "
    "and a PPB above 25% of the reserves is credited at once (crediting.ppb_ceiling).",
    "Each bond's flows are scaled down to its market value, so that it earns no spread without risk.",
    "The scenarios are independent draws (scenarios.sampling).",
    "Asset lines have no issuer, so `alm solvency` needs solvency.lines_without_issuer. It takes equities as type 2.",
)
_ROW = re.compile(r"(?P<file>[^,]+), rows? (?P<row>\d+)(?: \(id .*\))?(?P<rest>.*)")
_WIDTH = 110


@dataclass(frozen=True)
class Imported:
    """Each note is a sentence or two, which starts with the file that it concerns."""

    study: Path  # the study file
    totals: tuple[str, ...]
    changed: tuple[str, ...]
    dropped: tuple[str, ...]
    assumed: tuple[str, ...]

    def lines(self, language: str = "en") -> list[str]:
        """As the terminal and the file of notes show them."""
        _, lines = language_of(language), []
        for title in ("Totals", "Changed", "Dropped", "Assumed"):
            lines.append(_(title))
            for note in getattr(self, title.lower()):
                lines += textwrap.wrap(
                    _(note),
                    _WIDTH,
                    initial_indent="- ",
                    subsequent_indent="  ",
                    break_long_words=False,
                    break_on_hyphens=False,
                )
            lines.append("")
        return lines


def import_simbel(source: str | Path, folder: str | Path, date: dt.date | str, *, language: str = "en") -> Imported:
    """Write a study into `folder`, overwriting nothing, or raise an `InputError`.

    `source` is SimBEL's folder `input`, or its parent. `date` is the valuation date, which those files do not give.
    `language` is that of the file of notes.
    """
    _, today, given, draft = language_of(language), _date(date), Folder(Path(source)), Draft()
    with given.findings.gathering():
        totals = _convert(given, draft, today)
    if given.findings.errors:
        raise InputError(*dict.fromkeys(given.findings.errors))
    list_leftovers(given)
    files = {STUDY_FILE: (_HEADING + draft.text()).encode(), **draft.files}
    _check(files, draft)
    changed, dropped = (tuple(dict.fromkeys(notes)) for notes in (given.changed, given.dropped))
    imported = Imported(Path(folder) / STUDY_FILE, tuple(totals), changed, dropped, _ASSUMED)
    notes = "\n".join(
        [_(f"Import of SimBEL's folder {given.root.resolve()}, at {today}"), "", *imported.lines(language)]
    )
    write_study(Path(folder), {NOTES: notes.encode(errors="backslashreplace"), **files})
    return imported


def _date(date: dt.date | str) -> dt.date:
    try:
        today = dt.date.fromisoformat(date) if isinstance(date, str) else dt.date(date.year, date.month, date.day)
    except ValueError:
        raise refuse("date", f"{date!r:.40} is not a date", "Write the valuation date as 2025-12-31") from None
    return today


def _convert(folder: Folder, draft: Draft, today: dt.date) -> list[str]:
    """Fills in the draft, and returns its control totals."""
    products, scenarios = Products(folder, draft), Scenarios(folder, draft)
    _state_frame(folder, draft, today, scenarios)
    read_fund(folder, draft)
    policies = _policies(folder, draft, products, MortalityTables(folder, draft, today))
    assets, exposures = read_assets(folder, draft)
    scenarios.write(exposures, assets["maturity"].fillna(0).max(), products.has_inflation)
    state_assumptions(draft)

    cantons = pd.concat([table[["canton", "reserve"]] for table in policies.values()]).groupby("canton")["reserve"]
    if len(cantons) > 1:
        sizes = "; ".join(f"canton {name} has {extent(reserves)}" for name, reserves in cantons)
        words = f"the cantons form one fund, since the folder has one portfolio and one PPB for them all: {sizes}"
        folder.change("policies, column num_canton", words)
    for name, table in (policies | {"assets": assets}).items():
        draft.add_table(f"{name}.csv", table.drop(columns="canton", errors="ignore"))
        draft.state("data", name, f"{name}.csv")
    if products.savings:
        draft.state("data", "lapses", "lapses.csv", "a row holds until the next age or seniority")
    book = assets["book_value"].sum()
    return [
        *(f"{name}.csv: {extent(table['reserve'])}." for name, table in policies.items()),
        f"assets.csv: {extent(assets['market_value'], 'a market value')}, a book value of {book:,.2f}.",
        f"scenarios.parquet: {scenarios.count:,} scenarios of {scenarios.horizon} years.",
    ]


def _state_frame(folder: Folder, draft: Draft, today: dt.date, scenarios: Scenarios) -> None:
    draft.state("study", "name", "Imported from SimBEL")
    draft.state("study", "valuation_date", today)
    draft.state("study", "horizon", scenarios.horizon, "nb_annee_trajectoire; what remains then is paid out")
    if (today.month, today.day) == (12, 31):
        draft.state("study", "years", "calendar")
    else:
        draft.state("study", "years", "anniversary", "the scenarios move by whole years from the valuation date")
        words = "years run from this date, as the scenarios do, so the reserves must include this year's interest"
        folder.change(f"date {today}", words)
    draft.state("market", "curve", "curve.csv", "the scenarios' zero rates of year 0, with any adjustment they hold")
    draft.state("scenarios", "model", "file")
    draft.state("scenarios", "file", "scenarios.parquet")
    draft.state("scenarios", "count", scenarios.count, "nb_simu")


def _policies(folder: Folder, draft: Draft, products: Products, mortality: MortalityTables) -> dict[str, pd.DataFrame]:
    tables = {}
    if products.savings:
        tables["model_points"] = read_savings(folder, draft, products, mortality)
    if products.annuities:
        tables["annuities"] = with_sexes(folder, draft, read_annuities(folder, products, mortality), mortality)
    if (points := tables.get("model_points")) is not None:
        for name in points["mortality_table"].unique():
            draft.state(("mortality", "tables"), name, mortality.file(name))
    mortality.list_unused()
    return tables


def _check(files: dict[str, bytes], draft: Draft) -> None:
    """The study must load. A row that it refuses is traced back to SimBEL's."""
    with tempfile.TemporaryDirectory() as name:
        try:
            load_study(write_study(Path(name), files))
        except InputError as error:
            raise InputError(*(_traced(problem, Path(name), draft) for problem in error.problems)) from None


def _traced(problem: Problem, folder: Path, draft: Draft) -> Problem:
    place = problem.place.replace("\\", "/").replace(f"{folder.as_posix()}/", "")
    if (found := _ROW.fullmatch(place)) and (origins := draft.origins.get(found["file"])):
        place = f"{origins[int(found['row']) - 2]} (imported as {found['file']}{found['rest']})"
    else:
        place = f"the imported {place}"
    return Problem(place, problem.message, str(problem.remedy))
