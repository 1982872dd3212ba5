"""`Spec`: the model, priors and sampler settings of an assessment."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from bmsy.errors import unknown
from bmsy.settings import Settings
from bmsy.spec.bounds import Bounds
from bmsy.spec.distributions import NotNegative, Number, Positive, Share
from bmsy.spec.presets import OPTIONS
from bmsy.spec.priors import TARGETS, Priors
from bmsy.spec.years import by_year

PRODUCTIONS = ("schaefer", "fox", "pella-tomlinson")
# The model's setting without which a prior has no effect, and the values that need it.
PRIOR_NEEDS = {
    "shape": ("production", ("pella-tomlinson",)),
    "bmsy_over_k": ("production", ("pella-tomlinson",)),
    "process_autocorrelation": ("process_error", ("ar1",)),
    "r_ratio": ("regime_change", ("r", "both")),
    "K_ratio": ("regime_change", ("K", "both")),
    **dict.fromkeys(("fishing_sd", "initial_f", "catch_sd_ratio"), ("fishing", ("random-walk",))),
}
MOST_STEPS = 52
MISSING_CATCH_CV = 0.5


def per_series(setting: Any, name: str) -> Any:
    """The value for one series of a setting that is either one value or a table by series."""
    return setting.get(name) if isinstance(setting, dict) else setting


def is_robust(observation_error: Any) -> bool:
    """Whether any series has Student-t errors under this setting."""
    given = observation_error
    return "student-t" in (given.values() if isinstance(given, dict) else [given])


def _production(name: Any) -> str:
    spelt = str(name).strip().lower().replace("_", "-").replace(" ", "-")
    if spelt not in PRODUCTIONS:
        raise ValueError(unknown("production curve", name, PRODUCTIONS))
    return spelt


def _timing(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _timing(each) for name, each in value.items()}
    if isinstance(value, str):
        if value not in (words := {"start": 0.0, "mid": 0.5}):
            raise ValueError(f"{unknown('timing', value, words)} Or give a fraction of the year.")
        return words[value]
    return value


def _as_list(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _names(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def covariate_names(setting: Any) -> tuple[str, ...]:
    """Each name in a setting such as q_covariates, which need not be valid."""
    if isinstance(setting, dict | list | tuple):
        parts = setting.values() if isinstance(setting, dict) else setting
        return tuple(dict.fromkeys(name for part in parts for name in covariate_names(part)))
    return (setting,) if isinstance(setting, str) else ()


def _covariates(value: Any) -> Any:
    if isinstance(value, dict):
        return {series: names for series in value if (names := _covariates(value[series]))} or None
    names = _names(value)
    if isinstance(names, list | tuple) and len(set(map(str, names))) < len(names):
        raise ValueError("A covariate is listed twice.")
    return names or None


def _first_year(value: Any) -> Any:
    value = _as_list(value)
    if value not in (None, "first-index") and type(value) is not int:
        raise ValueError(f'It must be a year or "first-index", not {value!r}.')
    return value


def _groups(value: Any) -> Any:
    if not isinstance(value, list | tuple) or not all(isinstance(g, list | tuple) for g in value):
        raise ValueError('It must be a list of groups of series, such as [["A", "B"]].')
    return [[str(name) for name in group] for group in value]


Groups = Annotated[tuple[tuple[str, ...], ...], BeforeValidator(_groups)]
Fraction = Annotated[float, Field(strict=True, ge=0, lt=1)]
Whole = Annotated[int, BeforeValidator(_as_list), Field(strict=True)]
Errors = Literal["lognormal", "student-t"]
Factors = Annotated[dict[int, Positive], BeforeValidator(by_year)]


class Sampling(Settings):
    """Sampler settings. `draws` (per chain) and `tune` are kept to when given; left out, they
    start at 1,000 and 150 and grow if convergence needs it. `target_accept` is where the
    escalation starts."""

    draws: Annotated[Whole, Field(ge=4)] | None = None
    chains: Annotated[Whole, Field(ge=1)] = 4
    tune: Annotated[Whole, Field(ge=1)] | None = None
    target_accept: Share | None = None
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] | None = None
    method: Annotated[Literal["nuts", "mode"] | None, BeforeValidator(_lower)] = None


class Spec(Settings):
    """Everything about an assessment except its data: the model, its priors and the sampler.

    A `Spec` never changes. `spec.replace(...)` makes a copy with some changes.

    Args:
        name: The name of the stock, for titles.
        unit: The unit of the catch, such as "t". It is only a label.
        production: The production curve: "schaefer", "fox" or "pella-tomlinson".
        priors: A `Priors`, or a dictionary written as in a specification.
        **options: The other keys of a specification's [model] table, and `sampling` as a
            dictionary. The manual's page "Specification" lists them.

    Examples:
        >>> spec = bmsy.Spec(production="fox", unit="t", timing="mid")
        >>> robust = spec.replace(observation_error="student-t")
    """

    name: str = ""
    unit: str = ""
    production: Annotated[str, BeforeValidator(_production)] = "schaefer"
    min_observation_sd: NotNegative | dict[str, NotNegative] | None = None
    timing: Annotated[Fraction | dict[str, Fraction], BeforeValidator(_timing)] = 0.0
    shared_q: Groups = ()
    shared_observation_sd: Groups = ()
    observation_error: Errors | dict[str, Errors] = "lognormal"
    process_error: Literal["independent", "ar1"] = "independent"
    mean_unbiased: Annotated[bool, Field(strict=True)] = False
    catch_cv: Annotated[
        NotNegative | tuple[NotNegative, ...] | dict[int, NotNegative],
        BeforeValidator(_as_list),
        BeforeValidator(by_year),
    ] = 0.0
    catch_error: Literal["symmetric", "under-reported"] = "symmetric"
    missing_catch_cv: Positive = MISSING_CATCH_CV
    regime_year: Whole | None = None
    regime_change: Literal["r", "K", "both"] | None = None
    preset: Annotated[Literal["jabba", "spict"] | None, BeforeValidator(_lower)] = None
    steps_per_year: Annotated[Whole, Field(ge=1, le=MOST_STEPS)] | None = None
    fishing: Literal["from-catch", "random-walk"] | None = None
    effort_series: Annotated[tuple[str, ...] | None, BeforeValidator(_names)] = None
    standard_errors: Literal["added", "relative"] | None = None
    observation_sd_factor: dict[str, Factors] | None = None
    catch_sd_factor: Factors | None = None
    process_error_from: Annotated[int | str | None, BeforeValidator(_first_year)] = None
    impaired_below: Fraction | None = None
    reference_points: Literal["deterministic", "stochastic"] | None = None
    overfished_below: Annotated[Positive, Field(le=1)] | None = None
    r_covariates: Annotated[tuple[str, ...] | None, BeforeValidator(_covariates)] = None
    K_covariates: Annotated[tuple[str, ...] | None, BeforeValidator(_covariates)] = None
    q_covariates: Annotated[
        tuple[str, ...] | dict[str, tuple[str, ...]] | None, BeforeValidator(_covariates)
    ] = None
    reference_conditions: dict[str, Number] | None = None
    priors: Priors = Field(default_factory=Priors)
    bounds: Bounds | None = None
    sampling: Sampling = Field(default_factory=Sampling)

    if TYPE_CHECKING:
        # Options take more forms than they are kept in, such as timing="mid".
        def __init__(
            self,
            *,
            name: str = ...,
            unit: str = ...,
            production: str = ...,
            priors: Priors | Mapping[str, Any] = ...,
            **options: Any,
        ) -> None: ...

    @property
    def steps(self) -> int:
        return self.steps_per_year or 1

    @property
    def has_steps(self) -> bool:
        """Whether a year has several steps, also before a preset's number is filled in."""
        return self.steps > 1 or (self.steps_per_year is None and self.preset == "spict")

    @property
    def walks(self) -> bool:
        return self.fishing == "random-walk"

    @property
    def has_robust_errors(self) -> bool:
        return is_robust(self.observation_error)

    @property
    def regime_parameters(self) -> tuple[str, ...]:
        """Those of r and K that change in `regime_year`."""
        return tuple(name for name in ("r", "K") if self.regime_change in (name, "both"))

    @property
    def catch_cv_values(self) -> tuple[float, ...]:
        given = self.catch_cv
        if isinstance(given, dict):
            return tuple(given.values())
        return given if isinstance(given, tuple) else (given,)

    def covariates_on(self, target: str) -> tuple[str, ...]:
        """The covariates on r, on K, or on the q of any series."""
        return covariate_names(getattr(self, f"{target}_covariates"))

    @property
    def covariate_names(self) -> tuple[str, ...]:
        return covariate_names([self.covariates_on(target) for target in TARGETS])

    def with_series_renamed(self, names: Mapping[str, str]) -> Self:
        """A copy under the new `names`, without the settings of series that are not among them."""

        def renamed(setting: Any) -> Any:
            if not isinstance(setting, dict):
                return setting
            return {names[old]: value for old, value in setting.items() if old in names}

        def regrouped(groups: tuple[tuple[str, ...], ...]) -> list[list[str]]:
            kept = ([names[old] for old in group if old in names] for group in groups)
            return [group for group in kept if len(group) > 1]

        errors, efforts = renamed(self.observation_error), self.effort_series
        on_q = renamed(self.q_covariates) if names else None
        q_effect = {
            k: v for k, v in (self.priors.q_effect or {}).items() if k in covariate_names(on_q)
        }
        priors = self.priors.replace(series=renamed(self.priors.series), q_effect=q_effect or None)
        return self.replace(
            q_covariates=on_q,
            observation_error=errors or "lognormal",
            observation_sd_factor=renamed(self.observation_sd_factor),
            effort_series=efforts and [names[old] for old in efforts if old in names],
            min_observation_sd=renamed(self.min_observation_sd),
            timing=renamed(self.timing),
            shared_q=regrouped(self.shared_q),
            shared_observation_sd=regrouped(self.shared_observation_sd),
            priors=priors if is_robust(errors) else priors.replace(observation_df=None),
        )

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        # They stay out of model_fields_set, so that a copy with another preset gets that one's.
        options = OPTIONS.get(self.preset or "", {})
        self.__dict__.update({k: v for k, v in options.items() if k not in self.model_fields_set})
        priors = self.priors
        if priors.observation_df is not None and not self.has_robust_errors:
            raise ValueError(
                'The prior on observation_df has no effect. Set observation_error = "student-t", '
                "or remove it."
            )
        for name, (key, values) in PRIOR_NEEDS.items():
            if getattr(priors, name) is not None and getattr(self, key) not in values:
                setting = f'{key} = "{values[0]}"'
                raise ValueError(f"The prior on {name} has no effect. Set {setting}, or remove it.")
        for target in TARGETS:
            for name in getattr(priors, f"{target}_effect") or ():
                if name not in self.covariates_on(target):
                    raise ValueError(
                        f"The prior on {target}_effect is for '{name}', which is not among the "
                        f"{target}_covariates. Give each of those its own, as in "
                        f"{target}_effect = {{ sst = {{ mean = 0, sd = 0.2 }} }}, or remove it."
                    )
        if (self.regime_year is None) != (self.regime_change is None):
            raise ValueError(
                'A regime needs both regime_year and regime_change ("r", "K", "both").'
            )
        if self.process_error == "ar1" and priors.process_sd == 0:
            raise ValueError("process_sd = 0 leaves no process error to be AR(1). Remove one.")
        if self.mean_unbiased and self.has_robust_errors:
            raise ValueError(
                "An index with Student-t errors on the log scale has no mean, so it cannot be "
                "mean-unbiased. Remove mean_unbiased or observation_error."
            )
        sized = any(self.catch_cv_values) or priors.catch_sd
        if self.catch_error == "under-reported" and not (sized or self.walks):
            raise ValueError("Under-reporting needs catch_cv, to say how large it may be.")
        for clash, message in self._clashes():
            if clash:
                raise ValueError(message)
        return self

    def _clashes(self) -> list[tuple[Any, str]]:
        """Options that cannot be combined, each with the reason and the remedy."""
        ar1, exact = self.process_error == "ar1", self.priors.process_sd == 0
        return [
            (
                self.walks and exact,
                "The random walk in F needs process error. Give process_sd a small value, such as "
                '0.01, or set fishing = "from-catch".',
            ),
            (
                self.walks and self.catch_error == "under-reported",
                "With the random walk in F, a reported catch is an observation that can err either "
                "way. Remove catch_error, and try scaled catches as a scenario.",
            ),
            (
                self.walks and self.missing_catch_cv != MISSING_CATCH_CV,
                "With the random walk in F, a missing catch is estimated from the walk, so "
                "missing_catch_cv has no effect. Remove it.",
            ),
            (
                ar1 and (self.walks or self.steps > 1),
                "AR(1) process error links one year to the next, so it needs one step a year and "
                'fishing = "from-catch". Remove process_error, or set those.',
            ),
            (
                ar1 and self.reference_points == "stochastic",
                "Stochastic reference points hold for independent process errors only. Remove "
                'process_error, or set reference_points = "deterministic".',
            ),
            (
                exact and self.process_error_from is not None,
                "process_sd = 0 leaves no process error to start in a given year. Remove one.",
            ),
            (
                self.effort_series and not self.walks,
                'Effort is an observation of F only with fishing = "random-walk". Set that, or '
                "remove effort_series to use catch over effort as an index.",
            ),
            (
                self.catch_sd_factor
                and (self.priors.catch_sd == 0 or not (self.walks or self.priors.catch_sd)),
                "catch_sd_factor multiplies catch_sd, which this model does not have. Give "
                "catch_sd under [priors], or give known errors by year with catch_cv.",
            ),
        ]

    def __repr__(self) -> str:
        given = self.model_dump(exclude_defaults=True)
        return f"Spec({', '.join(f'{key}={value!r}' for key, value in given.items())})"


def with_sampling(spec: Spec, **settings: Any) -> Spec:
    """A copy with those of the sampler's settings that are not None."""
    given = {key: value for key, value in settings.items() if value is not None}
    return spec.replace(sampling=spec.sampling.replace(**given))
