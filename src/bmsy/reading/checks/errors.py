"""Are the planned errors believable?"""

from dataclasses import replace

import numpy as np

from bmsy.errors import InputError
from bmsy.findings import SERIOUS, Finding
from bmsy.reading import names
from bmsy.reading.plan.errors import cv_form, limit_level
from bmsy.reading.plan.plan import ErrorPlan, IndexPlan, Plan
from bmsy.reading.questions import Answer, Question
from bmsy.reading.series.errors import at_times, converted
from bmsy.reading.series.indices import observations
from bmsy.reading.table import as_role
from bmsy.reading.wording import dropped_factors, guessed, spans

# The 95% limits of a value with this log-scale error are 350 times below and above it.
_ABSURD = 3
_DISAGREE = "do not agree with the index's limits"
_SCALES = {
    "natural": "They are in the index's own unit",
    "log": "They are standard errors of its logarithm",
    "cv": "They are CVs",
}


class _Errors:
    """One series' errors as planned, and as they would be on other scales."""

    def __init__(self, index: IndexPlan, errors: ErrorPlan, plan: Plan) -> None:
        self.index, self.plan, self.track = index, errors, errors.tracks[0]
        self.values = plan.within(observations(index, []))
        self.value = np.array(list(self.values.values()))
        self.given = at_times(self.track, index.track, self.values, [])
        self.se = self.read(errors)
        limits = [errors.unused[role] for role in ("lower", "upper") if role in errors.unused]
        self.from_limits = None
        if len(limits) == 2:
            level = limit_level(*(limit.column.name for limit in limits))
            se = self.read(ErrorPlan("limits", limits, {}, level=level))
            self.from_limits = se if (se > 0).any() else None

    def read(self, errors: ErrorPlan) -> np.ndarray:
        return converted(errors, self.index.track, self.values, [])

    def agrees(self, se: np.ndarray, factor: float) -> bool:
        """With the series' limits, if it has any."""
        if self.from_limits is None or not (both := (se > 0) & (self.from_limits > 0)).any():
            return True
        return bool(1 / factor < np.median(se[both] / self.from_limits[both]) < factor)

    def could_be(self, scale: str, by_limits: bool = True) -> bool:
        form = cv_form(self.track, self.given) if scale == "cv" else scale
        se = self.read(replace(self.plan, form=form))  # type: ignore[arg-type]
        usual = np.median(se[se > 0])
        if self.is_copy and (scale != "natural" or usual > 0.8):  # Only a constant CV gives a copy.
            return False
        least, most = (0, _ABSURD) if scale == "log" else (0.005, 2)
        return bool(
            least < usual <= np.nanmax(se) <= most and (self.agrees(se, 1.5) or not by_limits)
        )

    @property
    def logs(self) -> tuple[np.ndarray, np.ndarray]:
        return np.log(self.value[self.given > 0]), np.log(self.given[self.given > 0])

    @property
    def is_copy(self) -> bool:
        x, y = self.logs
        return bool(x.size > 3 and (y - x).std() < 0.03 * x.std() - 1e-9)

    @property
    def follows(self) -> bool:
        """Whether they look like a fraction of the index more than like fractions themselves."""
        x, y = self.logs
        if x.size < 4 or min(x.std(), y.std()) < 1e-9 or not 0.01 < np.exp(np.median(y - x)) < 1.5:
            return False
        steadier = (y - x).std() < y.std() and np.corrcoef(x, y)[0, 1] > 0.6
        return bool(steadier or np.exp(np.median(y)) < 0.01)

    @property
    def absurd(self) -> list[float]:
        """The times of errors that no data have. A CV above 20 is a percentage among fractions."""
        named = self.plan.form == "log" and not self.plan.guessed
        most = 2.45 if self.plan.form == "cv" else _ABSURD + 2 * named
        return [time for time, se in zip(self.values, self.se, strict=True) if se > most]

    def doubt(self) -> str | None:
        column, guess = self.track.column, self.plan.guessed
        if self.plan.form == "limits" or self.settled:
            return None
        # A table of errors is on the log scale by JABBA's convention, which outweighs a pattern.
        apart = self.track.table.kind == "se"
        twin = np.allclose(*self.logs, atol=0.01)
        if self.is_copy and (twin or not (apart and self.follows)) and (guess or not column.chosen):
            return "are a scaled copy of the index, so they may not be errors"
        if guess and np.nanmedian(self.se) > 1:
            return "are large for the log scale, so they may be in the index's own unit"
        if self.absurd:
            return f"are too large to be true in {spans(self.absurd)}"
        if guess and self.follows and not apart:
            return "rise and fall with the index, so they may be in its own unit"
        if not column.chosen and not self.agrees(self.se, 2.5):
            return _DISAGREE
        return None

    @property
    def settled(self) -> bool:
        column = self.track.column
        if self.track.role == "se" and "se_scale" in column.given:
            return True
        return column.evidence == "format" or (column.chosen and self.track.role == "cv")


def check_errors(plan: Plan, strict: bool) -> None:
    """With `strict`, errors that are absurd by the user's setting are a fault."""
    found = [_Errors(index, index.errors, plan) for index in plan.indices if index.errors]
    doubts = {errors: doubt for errors in found if (doubt := errors.doubt())}
    if doubts:
        raise _question(doubts, found)
    for errors in found:
        if errors.absurd:
            message = (
                f"{errors.track.place()}: the log-scale errors in {spans(errors.absurd)} reach "
                f"{np.nanmax(errors.se):.3g}, so those values count for almost nothing."
            )
            if strict and errors.plan.form != "limits" and "se_scale" in errors.track.column.given:
                raise InputError(message)
            remedy = "Check the errors, and `se_scale`."
            errors.plan.notes.append(Finding("absurd_errors", SERIOUS, message, remedy))
        if errors.plan.guessed:
            _note_scale(errors, len(found) == 1)
    used = {errors.track.column for errors in found}
    for table in plan.tables:
        left = [c for c in table.columns if names.is_factor(c.name) and not (c.chosen or c in used)]
        if factors := [c.name for c in left if any(abs(value - 1) > 0 for value in c.sample)]:
            plan.notes.append(dropped_factors(table.name, factors))


def _question(doubts: dict[_Errors, str], found: list[_Errors]) -> Question:
    first, text = next(iter(doubts.items()))
    track = first.track
    scales = [scale for scale in _SCALES if first.could_be(scale)] if track.role == "se" else []
    if not scales and track.role == "se" and text == _DISAGREE:  # The limits may be at fault.
        scales = [scale for scale in _SCALES if first.could_be(scale, by_limits=False)]
    # One answer serves the errors that are doubted alike, and leaves the others as they are.
    alike = [
        e for e in doubts if e is first or (e.track.role == "se" and all(map(e.could_be, scales)))
    ]
    columns = {e.track.column: e.track.table for e in alike}
    everywhere = all(e.track.column in columns for e in found if e.track.role == "se")
    answers = []
    if first.from_limits is not None:
        answers.append(as_role("The limits are to be used instead", "ignore", track.column))
    for scale in scales:
        aimed = {table.aim(column): scale for column, table in columns.items()}
        answers.append(Answer(_SCALES[scale], se_scale=scale if everywhere else aimed))
    sound = [se for se in first.se if 0 < se <= _ABSURD]
    if 0 < len(first.absurd) < len(sound) and not first.follows:
        bad = np.isin(list(first.values), first.absurd)
        codes = list(dict.fromkeys(f"{number:.15g}" for number in first.given[bad]))
        missing = track.table.codes(track.column, codes)
        answers.insert(0, Answer("Those errors are to be read as missing", missing=missing))
    if first.from_limits is None and (first.is_copy or not answers):
        answers.append(
            as_role("They are not errors, and are to be left out", "ignore", track.column)
        )
    elif first.from_limits is not None and not scales and track.role == "cv":
        answers.append(as_role("The CVs are right, and not the limits", "cv", track.column))
    return Question(
        f"{track.place()}: these errors ({np.nanmin(first.given):.3g} to "
        f"{np.nanmax(first.given):.3g}) {text}. Correct them, or state their scale with "
        "`se_scale`.",
        *answers,
    )


def _note_scale(errors: _Errors, alone: bool) -> None:
    """The log scale was assumed. That is a finding if the other scale is as likely, and matters."""
    table, column = errors.track.table, errors.track.column
    message = f"{table.name}: standard errors were taken to be on the log scale."
    x, y = errors.logs
    usual = np.exp(np.median(y - x)) if x.size else 0
    differs = x.size > 3 and y.std() > 1e-9 and abs(np.median(x)) > np.log(1.5)
    if errors.follows:
        message += " Some rise and fall with their index, as natural-scale ones do."
    elif (
        table.kind == "se"
        or not (differs and 0.03 < usual < 1)
        or (errors.from_limits is not None and errors.agrees(errors.se, 1.2))
    ):
        errors.plan.notes.insert(0, f"{message} If they are not, set `se_scale`.")
        return
    pin = "log" if alone else {table.aim(column): "log"}
    marks, other = {column: "its scale is not stated"}, 'set it to "natural" or "cv"'
    errors.plan.notes.insert(0, guessed("guessed_error_scale", message, marks, other, se_scale=pin))
