"""`diagnose`: run every check on a fit."""

from collections.abc import Callable
from numbers import Integral
from typing import Any

import pandas as pd

from bmsy.diagnostics import (
    estimates,
    extended,
    hindcast,
    methods,
    predictive,
    prior_influence,
    residuals,
    retrospective,
    series_influence,
)
from bmsy.diagnostics.catalogue import CHECKS, OTHER_REMEDY, REFITTED, remedy_for, title_for
from bmsy.diagnostics.one_step import one_step_ahead
from bmsy.diagnostics.refits import Refitter, status_paths
from bmsy.diagnostics.result import (
    NO_INDEX,
    NOT_APPLICABLE,
    NOT_RUN,
    Check,
    Diagnostics,
    Outcome,
    with_grades,
)
from bmsy.errors import InputError
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import (
    extension_of,
    fingerprint,
    is_altered,
    is_approximate,
    overfished_below,
    warn_if_unconverged,
)
from bmsy.posterior.refitting import with_function
from bmsy.spec.spec import Sampling

PEELS, RHO_LIMITS = 5, (-0.15, 0.2)
_TURNED_OFF = NOT_RUN, "Refits were turned off.", "Run again with refits."


def diagnose(
    fit: Fit,
    *,
    peels: int = PEELS,
    rho_limits: tuple[float, float] = RHO_LIMITS,
    refits: bool = True,
    draws: int | None = None,
    extend: Callable[[Any], object] | None = None,
    cores: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Diagnostics:
    """Run the checklist: residuals, retrospective analysis, hindcasts, and influence.

    Args:
        fit: The fit to check.
        peels: The number of retrospective peels, which is also the number of years to hindcast.
        rho_limits: The accepted range of Mohn's rho. The default suits long-lived species.
        refits: False leaves out the slower checks, which fit the model again: to part of the
            data, or by the other method (sampling for a fit by the mode, and the reverse).
        draws: Draws per chain in those refits. By default, they increase until a refit converges.
        extend: For an extended fit that was saved, its function, which the refits need.
        cores: The number of processor cores to use, as in `bmsy.fit`.
        progress: A function, such as `print`, that is called with the name of each refit.

    Warns:
        ConvergenceWarning: If the fit did not converge.

    Examples:
        >>> fit = bmsy.load("hake-results")
        >>> checks = bmsy.diagnose(fit, refits=False)
        >>> table = checks.summary()
    """
    if not isinstance(fit, Fit):
        raise InputError("diagnose takes a fit, as in bmsy.diagnose(bmsy.load('fit.nc')).")
    limits = _checked(peels, rho_limits, draws, cores)
    fit = fit if extend is None else with_function(fit, extend)
    warn_if_unconverged(fit)
    say = progress or (lambda _: None)
    say("Checking the residuals and priors")
    run = _Checklist(fit)
    run.add("convergence", estimates.convergence, fit)
    run.add("prior_contraction", prior_influence.contraction, fit)
    run.add("prior_sensitivity", prior_influence.sensitivity, fit)
    if is_altered(fit):
        run.skip(("status_source",), NOT_RUN, *extended.PLAIN_ONLY)
    else:
        run.add("status_source", prior_influence.status_source, fit)
    run.add("production_curve", estimates.production_curve, fit)
    run.add("width", estimates.width, fit)
    obstacle = extended.obstacle_to_refits(fit) if refits else _TURNED_OFF
    if fit.stock.series:
        run.residuals()
        if not obstacle:
            run.refits(peels, limits, draws, cores, say)
        else:
            run.skip(REFITTED, *obstacle)
    else:
        run.skip(tuple(name for name in CHECKS if name not in run.checks), NOT_APPLICABLE, NO_INDEX)
    if fit.stock.series or is_approximate(fit):
        if not obstacle:
            run.add("mode_and_posterior", run.other_method, draws, cores, say)
        else:
            run.skip(("mode_and_posterior",), *obstacle)
    settings = {
        "peels": int(peels),
        "rho_limits": list(limits),
        "refits": bool(refits),
        "draws": draws and int(draws),
    }
    found = (extended.qualified(run.checks[name], extension_of(fit)) for name in CHECKS)
    level = overfished_below(fit)
    checks = with_grades(found, run.tables["status"], level)
    return Diagnostics(
        checks, run.tables, fit.converged, fingerprint(fit), settings, is_approximate(fit), level
    )


class _Checklist:
    """Collects the checks of one fit, and the tables behind them."""

    def __init__(self, fit: Fit) -> None:
        self.fit = fit
        self.checks: dict[str, Check] = {}
        self.tables = {"status": status_paths(fit)}

    def add(self, name: str, check: Callable[..., Outcome], *arguments: Any) -> None:
        try:
            found = check(*arguments)
        except (ArithmeticError, ValueError) as error:
            self._failed((name,), error)
            return
        title, remedy = title_for(name, self.fit), remedy_for(name, found, self.fit)
        self.checks[name] = Check(name, title, found.status, found.message, remedy, found.details)

    def skip(self, names: tuple[str, ...], status: str, message: str, remedy: str = "") -> None:
        for name in names:
            title = title_for(name, self.fit)
            self.checks[name] = Check(name, title, status, message, remedy, pd.DataFrame())

    def residuals(self) -> None:
        table = self.tables["residuals"] = residuals.residual_table(self.fit, every_kind=True)
        self.add("runs", residuals.runs, table)
        self.add("rmse", residuals.rmse, table[table["series"].isin(self.fit.stock.series_names)])
        self.add("predictive_spread", predictive.spread, self.fit)
        self.add("predictive_outliers", predictive.outliers, self.fit)
        self.add("process_trend", predictive.process_trend, self.fit)
        tests = {
            "one_step_bias": residuals.bias,
            "one_step_autocorrelation": residuals.autocorrelation,
            "one_step_normality": residuals.normality,
        }
        if is_altered(self.fit):
            self.skip(tuple(tests), NOT_RUN, *extended.PLAIN_ONLY)
            return
        try:
            table = self.tables["residuals"] = table.join(one_step_ahead(self.fit))
        except (ArithmeticError, ValueError) as error:
            self._failed(tuple(tests), error)
            return
        for name, test in tests.items():
            self.add(name, test, table)

    def refits(
        self,
        peels: int,
        limits: tuple[float, float],
        draws: int | None,
        cores: int | None,
        say: Callable[[str], None],
    ) -> None:
        fit, tables, names = self.fit, self.tables, self.fit.stock.series_names
        ends, years = retrospective.peel_years(fit, peels), hindcast.hindcast_years(fit, peels)
        # A prior on status, or other estimates, can stand in for the only series.
        droppable = len(names) > 1 or bool(fit.spec.priors.on_status() or fit.stock.estimates)
        refitter = Refitter(fit, len(ends) + len(years) + len(names) * droppable, draws, cores, say)

        def log(check: str) -> pd.DataFrame:
            tables["refits"] = refitter.log()
            return tables["refits"][tables["refits"]["check"] == check]

        tables["peels"] = retrospective.run_peels(fit, ends, refitter)
        peeled = tables["peels"], tables["status"], log("peels")
        self.add("mohns_rho", retrospective.mohns_rho, *peeled, limits)
        self.add("peels_within_bands", retrospective.within_bands, *peeled)
        if years:
            tables["hindcasts"] = hindcast.run_hindcasts(fit, years, refitter)
            self.add("hindcast", hindcast.skill, tables["hindcasts"], names, log("hindcasts"))
        else:
            self.skip(("hindcast",), NOT_APPLICABLE, "No series has values in two years.")
        if droppable:
            tables["without_series"] = series_influence.run_without_each(fit, refitter)
            dropped = tables["without_series"], tables["status"], log("without_series")
            self.add("series_influence", series_influence.influence, *dropped)
        else:
            self.skip(("series_influence",), NOT_APPLICABLE, "There is only one series.")

    def other_method(
        self, draws: int | None, cores: int | None, say: Callable[[str], None]
    ) -> Outcome:
        found, paths = methods.against_other_method(self.fit, draws, cores, say)
        if not paths.empty:
            self.tables["methods"] = paths
        return found

    def _failed(self, names: tuple[str, ...], error: Exception) -> None:
        self.skip(names, NOT_RUN, f"The calculation failed ({error}).", OTHER_REMEDY)


def _checked(
    peels: int, rho_limits: tuple[float, float], draws: int | None, cores: int | None
) -> tuple[float, float]:
    for name, count in (("peels", peels), ("cores", 1 if cores is None else cores)):
        if not isinstance(count, Integral) or count < 1:
            raise InputError(f"{name} must be a whole number, 1 or more, not {count!r}.")
    Sampling(draws=draws)
    try:
        lower, upper = map(float, rho_limits)
    except (TypeError, ValueError):
        lower = upper = 0.0
    if not -float("inf") < lower < 0 < upper < float("inf"):
        raise InputError(
            f"The limits of rho must be a negative and a positive number, such as -0.15 and 0.2, "
            f"not {rho_limits!r}."
        )
    return lower, upper
