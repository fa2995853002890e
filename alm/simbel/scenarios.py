"""SimBEL's central scenarios, as one table. Their curve of year 0 is the study's."""

import io
import re

import numpy as np
import pandas as pd

from alm.errors import refuse
from alm.inputs.scenario_columns import index_column
from alm.simbel.assets import Exposure
from alm.simbel.draft import Draft
from alm.simbel.folder import Folder, Sheet, count, percent
from esg import Curve
from esg.arrays import Array

_ROOT = "parametres/esg/ESG"
_PLACES = {"deflateur": "Simulation_Deflateurs", "yield_curve": "Simulation_CourbeDesTaux"}
_CLASSES = {"Action": "equity", "Immo": "property"}
_FIRST_CURVE = "dans_0_an"
_LABEL = re.compile(r"[^0-9]*([0-9]+(?:[.,][0-9]+)?)[^0-9]*")  # R writes the header 10 as X10


class Scenarios:
    def __init__(self, folder: Folder, draft: Draft) -> None:
        self._folder, self._draft = folder, draft
        launch = folder.sheet("parametres/lancement/param_lancement.csv")
        for column, low, high in (("nb_simu", 2, 1_000_000), ("nb_annee_trajectoire", 1, 150)):
            launch.reject(column, np.array([launch.value(column, low, high) % 1 > 0]), "is not whole", "Round it")
        self._links = folder.sheet(f"{_ROOT}/noms_liens.csv")
        self._types, self._files = self._links.text("Type", needed=False), self._links.text("Nom", needed=False)
        self._numbers = self._links.whole("num_index", needed=self._types.isin(list(_CLASSES)).to_numpy())
        folder.findings.stop_on_errors()
        self.count, self.horizon = int(launch.value("nb_simu")), int(launch.value("nb_annee_trajectoire"))
        self._used = np.zeros(len(self._links), dtype=bool)
        self._surplus: dict[str, int] = {}  # by file: the scenarios beyond the count

    def write(self, exposures: dict[str, Exposure], last_flow: float, has_inflation: bool) -> None:
        deflators = self._open("deflateur")
        paths = {"deflator": self._paths(deflators)}
        late = np.append(abs(paths["deflator"][:, 0] - 1) > 1e-9, np.zeros(len(deflators) - self.count, dtype=bool))
        deflators.reject(_by_number(deflators)[0], late, "is not 1", "Start each deflator at 1, in year 0")
        for name, lines in exposures.items():
            paths[name if name in _CLASSES.values() else index_column(name)] = self._total_return(lines)
        maturities, rates = self._zero_rates()
        paths |= {f"zc_{years}": (1 + rates[..., n]) ** -years for n, years in enumerate(maturities)}
        rows = pd.MultiIndex.from_product(
            [range(1, self.count + 1), range(self.horizon + 1)], names=["scenario", "year"]
        )
        table = pd.DataFrame({name: values.ravel() for name, values in paths.items()}, rows).reset_index()
        table.to_parquet(content := io.BytesIO(), index=False)
        self._draft.files["scenarios.parquet"] = content.getvalue()
        self._write_curve(Curve(maturities, rates[0, 0]), last_flow)
        self._state_inflation(has_inflation)
        if self._surplus:
            words = f"scenarios after the first {self.count:,}, which nb_simu leaves out"
            size = f"up to {count(max(self._surplus.values()))} in each of {count(len(self._surplus), 'file')}"
            self._folder.drop(f"{_ROOT}/", f"{words} ({size})")
        if not self._used.all():
            names = ", ".join(name for name in self._files[~self._used] if name)
            self._folder.drop(self._links.name, f"nothing imported uses {names} ({count(int((~self._used).sum()))})")

    def _open(self, kind: str, number: int | None = None, year: int = 0) -> Sheet:
        rows = (self._types == kind).to_numpy() & (number is None or self._numbers == number)
        if rows.sum() != 1:
            message = f"{count(int(rows.sum()))} of type {kind}" + f" and num_index {number}" * (number is not None)
            raise refuse(self._links.name, f"it has {message}", "Give exactly one")
        row = int(rows.argmax())
        self._used[row], name, place = True, self._files.iloc[row], self._links.places()[row]
        if year and _FIRST_CURVE not in name:
            raise refuse(
                place, f"'{name}' does not show its year", f"Name the curves with {_FIRST_CURVE}, dans_1_an..."
            )
        name = name.replace(_FIRST_CURVE, f"dans_{year}_an")
        sheet = self._folder.sheet(f"{_ROOT}/{_PLACES.get(kind, 'Simulation_Indices')}/{name}", place)
        if len(sheet) < self.count:
            message = f"it has {count(len(sheet), 'scenario')}, and nb_simu asks for {self.count:,}"
            raise refuse(sheet.name, message, "Add scenarios, or lower nb_simu in param_lancement.csv")
        if len(sheet) > self.count:
            self._surplus[sheet.name] = len(sheet) - self.count
        return sheet

    def _columns(self, sheet: Sheet, labels: list[str], low: float, high: float) -> Array:
        needed = np.arange(len(sheet)) < self.count
        values = np.column_stack([sheet.number(label, low, high, needed)[: self.count] for label in labels])
        self._folder.findings.stop_on_errors()
        return values

    def _paths(self, sheet: Sheet) -> Array:
        """(scenario, year)."""
        years = _by_number(sheet)
        if missing := [year for year in range(self.horizon + 1) if year not in years]:
            remedy = f"Head its columns with the years 0 to {self.horizon}, or lower nb_annee_trajectoire"
            raise refuse(sheet.name, f"it has no column for year {missing[0]}", remedy)
        paths = self._columns(sheet, [years[year] for year in range(self.horizon + 1)], 1e-30, 1e30)
        if later := [label for year, label in years.items() if year > self.horizon and label in sheet.unread]:
            sheet.unread = [label for label in sheet.unread if label not in later]
            self._folder.drop(sheet.name, f"years after the horizon of {self.horizon} ({count(len(later), 'column')})")
        return paths

    def _total_return(self, lines: Exposure) -> Array:
        """Of the lines held together, with their income. SimBEL adds the income to an index that lacks it."""
        word = lines.word
        known, held = self._numbers[(self._types == word).to_numpy()], lines.weight > 0
        unknown = held & ~np.isin(lines.number, known)
        lines.sheet.reject("num_index", unknown, f"is no index of type {word}", f"Add it to {self._links.name}")
        self._folder.findings.stop_on_errors()
        added, years = lines.income * ~lines.index_has_income, np.arange(self.horizon + 1)
        total, weights = np.zeros((self.count, self.horizon + 1)), {}
        for number in np.unique(lines.number[held]):
            own, paths = lines.number == number, self._paths(self._open(word, int(number)))
            total += paths / paths[:, :1] * (lines.weight[own] @ (1 + added[own, None]) ** years)
            weights[number] = lines.weight[own].sum()
        if len(weights) > 1:
            mix = ", ".join(f"{percent(weight)} of index {number}" for number, weight in weights.items())
            words = f"the {_CLASSES[word]} bought follows one index, which starts as {mix} and is never rebalanced"
            self._folder.change(f"{lines.sheet.name}, column num_index", words)
        if (bare := held & (added > 0)).any():
            words = (
                f"these lines' index leaves out their income, so {percent(*added[bare])} a year is added to it "
                f"({count(int(bare.sum()))}, {percent(lines.weight[bare].sum())} of the index). "
                "If that index already earns the risk-free rate, this creates value, which shows as leakage"
            )
            self._folder.change(f"{lines.sheet.name}, column ind_invest", words)
        return total

    def _zero_rates(self) -> tuple[list[int], Array]:
        """The whole maturities, and the rates (scenario, year, maturity), which SimBEL compounds once a year."""
        sheets = [self._open("yield_curve", year=year) for year in range(self.horizon + 1)]
        maturities = sorted(int(years) for years in _by_number(sheets[0]) if years >= 1 and years % 1 == 0)
        curves, broken = [], set()
        for sheet in sheets:
            labels = _by_number(sheet)
            if missing := [years for years in maturities or [1] if years not in labels]:
                remedy = "Head each curve's columns with the same maturities, in years"
                raise refuse(sheet.name, f"it has no column for the maturity {missing[0]}", remedy)
            curves.append(self._columns(sheet, [labels[years] for years in maturities], -0.5, 100))
            broken |= {label for years, label in labels.items() if years % 1}
            sheet.unread = [label for label in sheet.unread if label not in broken]
        if broken:
            words = f"the maturities that are not whole years: {'; '.join(sorted(broken))}"
            self._folder.drop(f"{_ROOT}/{_PLACES['yield_curve']}/", f"{words} ({count(len(sheets), 'file')})")
        if (differs := abs(curves[0] - curves[0][0]) > 1e-9).any():
            row, column = np.argwhere(differs)[0]
            place = f"{sheets[0].places()[row]}, column {_by_number(sheets[0])[maturities[column]]}"
            raise refuse(
                place, "it differs from the first scenario's rate", "Give all scenarios the same curve in year 0"
            )
        return maturities, np.stack(curves, axis=1)

    def _write_curve(self, curve: Curve, last_flow: float) -> None:
        sheet, last = self._open("yield_curve"), curve.maturities[-1]
        table = pd.DataFrame({"maturity": curve.maturities, "rate": curve.rates})
        if (needed := np.ceil(max(last_flow, self.horizon))) > last:
            table.loc[len(table)] = [needed, float(curve.zero_rate(needed))]
            self._folder.change(
                sheet.name, f"the curve ends at {last:g} years, so its last forward rate holds to {needed:g}"
            )
        self._draft.add_table("curve.csv", table.assign(origin=sheet.places()[0]))

    def _state_inflation(self, has_inflation: bool) -> None:
        if not has_inflation:
            self._draft.state("expenses", "inflation", 0.0, "no cost in euros is marked as inflated")
            return
        paths = self._paths(sheet := self._open("Inflation"))
        rate = round(float((paths[:, -1] / paths[:, 0]).mean() ** (1 / self.horizon) - 1), 6)
        self._draft.state("expenses", "inflation", rate, "of the costs in euros; the mean of the inflation index")
        yearly = paths[:, 1:] / paths[:, :-1] - 1
        words = (
            f"yearly inflation of {percent(yearly.min(), yearly.max())} becomes a constant {percent(rate)}, "
            f"which reaches the same mean index in year {self.horizon}"
        )
        self._folder.change(sheet.name, words)


def _by_number(sheet: Sheet) -> dict[float, str]:
    """The headers that give a year or a maturity."""
    found = (_LABEL.fullmatch(label) for label in sheet.cells if "no header" not in label)
    return {float(match[1].replace(",", ".")): match[0] for match in found if match}
