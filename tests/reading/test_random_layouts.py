"""Random known stocks in random layouts, with distracting columns: read rightly, or refused."""

import csv
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
import pytest
from reading.views import followed, guesses_left

from bmsy.errors import InputError
from bmsy.reading.read import read_planned
from bmsy.reading.settings import DataSettings


def same(a, b):
    return np.shape(a) == np.shape(b) and np.allclose(a, b, rtol=2e-3)


@dataclass
class Case:
    settings: dict
    years: list
    catch: list
    series: list = field(default_factory=list)  # Times, values and log-scale errors.
    errors: set = field(default_factory=set)  # The names of the columns of errors and limits.
    others: float = 0  # The catch of another species, which an answer may add.

    def is_spoilt(self, stock):
        """What no answer may lead to: catch counted twice, or an error left as an index."""
        twice = np.nansum(stock.catch) > 1.002 * (sum(self.catch) + self.others)
        return twice or any(name.split(" (")[0] in self.errors for name in stock.series_names)

    def matches(self, stock):
        def is_read(time, value, se):
            return any(
                same(s.time, time)
                and same(s.value, value)
                and (s.se is None if se is None else s.se is not None and same(s.se, se))
                for s in stock.series
            )

        return (
            stock.years.tolist() == self.years
            and same(stock.catch, self.catch)
            and len(stock.series) == len(self.series)
            and all(is_read(*series) for series in self.series)
        )


class Maker:
    """A Schaefer stock under a growing fishery. Columns are (name, unit, values)."""

    def __init__(self, seed, folder):
        self.rng, self.folder = np.random.default_rng(seed), folder
        n = int(self.rng.integers(8, 30))
        self.years = np.arange(n) + int(self.rng.integers(1950, 1995))
        self.rate = np.linspace(0.03, self.rng.uniform(0.15, 0.4), n) * self.noise(0.15)
        depletion = [1.0]
        for rate in self.rate[:-1]:
            depletion.append(depletion[-1] * (1 + 0.4 * (1 - depletion[-1]) - rate))
        self.biomass = np.array(depletion) * 10 ** self.rng.uniform(3, 5.5)
        self.catch = (self.biomass * self.rate).round(1)
        self.effort = (self.rate * self.rng.uniform(800, 9000) * self.noise(0.1)).round()
        self.case = Case({}, self.years.tolist(), self.catch.tolist())

    def noise(self, sd):
        return np.exp(self.rng.normal(0, sd, self.years.size))

    def one(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def index(self, name, late=0.0):
        """An index and the columns of its errors."""
        value = self.biomass * self.noise(0.2) * 10 ** self.rng.uniform(-4, 0)
        value[self.rng.random(value.size) < 0.1] = np.nan
        value[-2:] = np.nanmean(value) * self.rng.uniform(0.4, 0.8, 2)
        se = self.rng.uniform(0.12, 0.35, value.size) + 0 * value
        cv, spread = np.sqrt(np.expm1(se**2)), np.exp(1.959964 * se)
        limits = [(f"{name}_low", "", value / spread), (f"{name}_high", "", value * spread)]
        columns = self.one(
            [],
            [(f"se_log_{name}", "", se)],
            [(f"{name}_cv", "", cv)],
            [(f"CV {name} (%)", "", 100 * cv)],
            limits,
            [(f"{name}_min", "", value / spread), (f"{name}_max", "", value * spread)],
            [*limits, (f"{name}_sd", "", np.exp(se))],  # A geometric standard deviation.
        )
        seen = ~np.isnan(value)
        self.case.errors |= {title for title, _, _ in columns}
        self.case.series.append(
            (self.years[seen] + late, value[seen], se[seen] if columns else None)
        )
        return [(name, "", value), *columns]

    def distractors(self, units):
        sst, n = 14 * self.noise(0.05), self.years.size
        groups = [
            [(self.one("effort", "Days fished", "Usaha (trips)", "Aufwand"), "", self.effort)],
            [(self.one("F", "Fmort", "Fbar", "harvest rate", "price index"), "", self.rate)],
            [("sst", "", sst), ("sst_sd", "", 0.3 * self.noise(0.3))],
            [("TAC", "", (self.catch * self.noise(0.2)).round(-1))],
            [("recruitment", "", 900 * self.noise(0.5)), ("recruitment_cv", "", self.noise(0.1))],
            [("n", "", self.rng.integers(20, 90, n))],
            [("comment", "", self.rng.choice(["", "checked", "new vessel"], n))],
            [("AssessmentYear", "", np.full(n, self.years[-1] + 1))],
            [("Index_Effort", "", self.effort / self.effort.mean())],
            [(self.one("Discards (%)", "Landings (USD)"), "", 20 * self.noise(0.3))],
            # The reader has none of these words.
            [
                (
                    self.one("Licences", "Fuel used", "survey wind", "Gonad index"),
                    "",
                    60 * self.noise(0.3),
                )
            ],
        ]
        if units:
            groups += [[("X1", "hooks", self.effort)], [("Index", "Exploitation rate", self.rate)]]
        return [groups[i] for i in self.rng.permutation(len(groups))[: self.rng.integers(4)]]

    def save(self, name, columns, across=False):
        def text(value):
            number = isinstance(value, float | np.floating)
            return ("" if np.isnan(value) else f"{value:.8g}") if number else str(value)

        rows = [[title for title, _, _ in columns]]
        rows += [[unit for _, unit, _ in columns]] * any(unit for _, unit, _ in columns)
        rows += [list(map(text, row)) for row in zip(*(c[2] for c in columns), strict=True)]
        rows = list(zip(*rows, strict=True)) if across else rows
        with (self.folder / name).open("w", newline="", encoding="utf-8") as file:
            rows = self.one([], [["Invented data"], []]) + rows + self.one([], [["Source: us"]])
            csv.writer(file, delimiter=self.one(",", "\t")).writerows(rows)
        return str(self.folder / name)

    def table(self, name, groups, units=False, time=None):
        groups = [*groups, *self.distractors(units)]
        columns = [column for i in self.rng.permutation(len(groups)) for column in groups[i]]
        return self.save(name, [*(time or self.time()), *columns])

    def time(self):
        start_end = [("time_start", "", self.years), ("time_end", "", self.years + 1)]
        rivals = [("fishingYr", "", self.years), ("bioDate", "", self.years - 0.5)]
        return self.one(*[[(name, "", self.years)] for name in ("Year", "Año")], start_end, rivals)

    def catches(self):
        part = (self.catch * self.rng.uniform(0.1, 0.3, self.catch.size)).round(1)
        parts = [("landings", "", self.catch - part), ("discards", "", part)]
        total = [(self.one("catch", "Captura (t)", "ct"), "", self.catch)]
        lately = np.where(self.years > self.years[3], self.catch, np.nan)
        wholes = ("total catch", "", self.catch), ("catches", "", lately)
        return self.one(total, total, parts, *([*parts, whole] for whole in wholes))

    def names(self):
        names = ["cpue", "spring survey", "Acoustic", "lpue_north", "zork"]
        return self.rng.permutation(names)[: self.rng.integers(1, 4)].tolist()

    def wide(self):
        groups = [self.catches(), *map(self.index, self.names())]
        return {"file": self.table("data.csv", groups, units=self.one(False, True))}

    def a_file_for_each_index(self):
        paths = [self.table(f"i{i}.csv", [self.index(n)]) for i, n in enumerate(self.names())]
        return {"catch": self.save("c.csv", [*self.time(), *self.catches()]), "index": paths}

    def by_quarter(self):
        shares = self.rng.dirichlet([4] * 4, self.years.size) if self.one(0, 1) else 0.25
        quarter, n = self.one(1, 2, 3, 4), self.years.size
        columns = [
            ("year", "", self.years.repeat(4)),
            (self.one("quarter", "season"), "", np.tile([1, 2, 3, 4], n)),
            ("catch", "", (self.catch[:, None] * shares * np.ones(4)).ravel()),
        ]
        for name, unit, values in self.index("survey", (quarter - 0.5) / 4):
            spread = np.full((n, 4), np.nan)
            spread[:, quarter - 1] = values
            columns.append((name, unit, spread.ravel()))
        return {"file": self.save("data.csv", columns)}

    def catch_and_effort(self):
        self.case.series.append((self.years, self.catch / self.effort, None))
        year, name = ("Year", "", self.years), self.one("effort", "Upaya (trip)", "f", "hooks")
        if self.one(0, 1):
            other = self.one([], [("Tuna_t", "", 40 * self.noise(0.5))])
            self.case.others = sum(values.sum() for _, _, values in other)
            columns = [year, ("Scad_t", "", self.catch), (name, "", self.effort), *other]
            return {"file": self.save("data.csv", columns), "columns": {"Scad_t": "catch"}}
        across = self.one(False, True)
        return {
            "catch": self.save("c.csv", [year, ("Scad", "", self.catch)], across),
            self.one("effort", "index"): self.save(
                "effort.csv", [year, ("Scad", "", self.effort)], across
            ),
        }

    def stacked(self):
        first = [("year", "", self.years), *self.catches()]
        second = [("year", "", self.years), *self.index("survey")]
        rows = []
        for columns in (first, second):
            rows += [[column[0] for column in columns], *zip(*(c[2] for c in columns), strict=True)]
            rows += self.one([], [[]])
        with (self.folder / "data.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
        return {"file": str(self.folder / "data.csv")}

    def make(self):
        layouts = [self.wide] * 3 + [self.a_file_for_each_index] * 2
        layout = self.one(*layouts, self.by_quarter, self.catch_and_effort, self.stacked)
        self.case.settings = layout()
        return self.case


def is_marked(case, stock):
    """Whether it is right but for further series, each of which a finding calls a guess."""
    guesses = " ".join(f.message for f in stock.graded_notes if f.code == "guessed_index")
    extra = [s for s in stock.series if not any(same(s.value, v) for _, v, _ in case.series)]
    rest = replace(stock, series=tuple(s for s in stock.series if s not in extra))
    return case.matches(rest) and all(f"'{s.name.split(' (')[0]}'" in guesses for s in extra)


def outcome(case):
    try:
        stock, plan = read_planned(settings := DataSettings(**case.settings))
    except InputError as error:
        offered = followed(str(error)).values()
        if any(map(case.is_spoilt, offered)):
            return "misled"
        right = any(case.matches(each) or is_marked(case, each) for each in offered)
        return "answered" if right else "refused"
    if guesses_left(stock, plan, settings):
        return "not pinned"
    return "read" if case.matches(stock) else "marked" if is_marked(case, stock) else "misread"


@pytest.mark.parametrize("seeds", [range(80), pytest.param(range(80, 600), marks=pytest.mark.slow)])
def test_none_is_misread(tmp_path, seeds):
    outcomes = {seed: outcome(Maker(seed, tmp_path).make()) for seed in seeds}
    wrong = ("misread", "misled", "not pinned")
    assert {seed: result for seed, result in outcomes.items() if result in wrong} == {}
    # Refusing everything would also pass that.
    counts = Counter(outcomes.values())
    assert counts["read"] > 0.25 * len(seeds)
    assert counts["refused"] < 0.05 * len(seeds)
