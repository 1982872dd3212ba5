"""Results that were read back from their files, which hold their tables but not their draws."""

from typing import Any, NoReturn

import pandas as pd

from bmsy.advice import outcomes, wording
from bmsy.advice.projection import Projection
from bmsy.advice.record import Record
from bmsy.advice.reference_points import ReferencePoints
from bmsy.errors import InputError


class SavedProjection(Projection):
    """Made by `bmsy.load`. It gives the tables and figures of the projection that was saved."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self.advice_year = record.values["advice_year"]
        self.converged = record.converged

    @property
    def draws(self) -> NoReturn:  # type: ignore[override]
        _not_saved("The draws are", "project")

    def summary(self) -> pd.DataFrame:
        return self._record.tables["summary"].set_index("policy")

    def kobe_matrices(self) -> dict[str, pd.DataFrame]:
        return {name: wording.matrix(self._record, name) for name in outcomes.MATRICES}

    def probabilities(self) -> pd.DataFrame:
        return self._record.tables["probabilities"].copy()

    def trajectories(self, *, interval: float = 0.95) -> pd.DataFrame:
        """Of the quantities that `bmsy.plots.fan` draws."""
        if interval != 0.95:
            _not_saved("Only the 95% intervals are saved. Others are", "project")
        columns = ["quantity", "policy", "year", "median", "lower", "upper"]
        return self._record.tables["bands"][columns].copy()

    def largest_catch(
        self, *, goal: str | None = None, probability: float | None = None, by: int | None = None
    ) -> float:
        values = self._record.values
        catches = self._record.tables["largest_catch"].set_index("probability")["catch"]
        level = values["probability"] if probability is None else probability
        same_goal = goal in (None, values["goal"]) and by in (None, values["by"])
        if not same_goal or level not in catches.index:
            _not_saved("The largest catch for that goal is", "project")
        return float(catches[level])

    def ices_advice(self) -> float:
        return float(self._record.values["ices_advice"])


class SavedReferencePoints(ReferencePoints):
    """Made by `bmsy.load`."""

    def __init__(self, record: Record) -> None:
        self._record, self.converged = record, record.converged

    @property
    def draws(self) -> Any:  # type: ignore[override]
        _not_saved("The draws are", "reference_points")

    def summary(self, *, interval: float = 0.95) -> pd.DataFrame:
        if interval != 0.95:
            _not_saved("Only the 95% intervals are saved. Others are", "reference_points")
        return self._record.tables["summary"].set_index("quantity")


def _not_saved(what: str, function: str) -> NoReturn:
    raise InputError(
        f"{what} not in the file. Open the fit with bmsy.load, and give it to bmsy.{function}; "
        "that needs no refit."
    )
