"""What a command's SOURCE can be: a specification, a data file or a bundled example."""

from os import PathLike
from pathlib import Path
from typing import Any

from bmsy.errors import InputError, unknown
from bmsy.reading.plan.plan import Plan
from bmsy.reading.read import read_planned
from bmsy.reading.settings import DataSettings
from bmsy.spec.priors import TARGETS
from bmsy.spec.spec import Spec, covariate_names
from bmsy.spec.steps import DiagnosticsOptions, ProjectionOptions, steps_from_tables
from bmsy.spec.toml import read_toml, spec_from_tables
from bmsy.stock.stock import Stock


def examples() -> dict[str, Path]:
    """The bundled specifications, by name."""
    package = Path(__file__).resolve().parents[1]
    # A wheel carries models/ and data/ inside the package; a checkout has them at its top.
    root = package / "examples" if (package / "examples").is_dir() else package.parents[1]
    return {path.stem: path for path in sorted((root / "models").glob("*.toml"))}


def locate(source: str | PathLike[str]) -> Path:
    path = Path(source).expanduser()
    if path.is_file():
        return path
    if str(source) in (bundled := examples()):
        return bundled[str(source)]
    if path.suffix or path.exists() or len(path.parts) > 1:
        return path  # the reader says what is wrong with it
    raise InputError(f"There is no file '{source}'. {unknown('example', source, bundled)}")


def read_assessment(source: str | PathLike[str], **data: Any) -> tuple[Stock, Spec]:
    """Read the data and the specification of an assessment, ready for `bmsy.fit`.

    Args:
        source: A specification (a TOML file), a data file, or the name of an example.
        **data: Keys of the [data] table, which override those in the file.

    Examples:
        >>> stock, spec = bmsy.read_assessment("hake")
        >>> spec.production
        'fox'
    """
    return read_with_plan(source, data)[:2]


def read_with_plan(
    source: str | PathLike[str], data: dict[str, Any]
) -> tuple[Stock, Spec, Plan, DataSettings]:
    """As `read_assessment`, with the plan by which the data were read, and their settings."""
    settings, spec = data_and_spec(source, data)
    stock, plan = read_planned(settings)
    return stock, spec.replace(name=spec.name or stock.name or Path(source).stem), plan, settings


def data_and_spec(source: str | PathLike[str], data: dict[str, Any]) -> tuple[DataSettings, Spec]:
    """As `read_assessment`, short of reading the data."""
    path = locate(source)
    if path.suffix.lower() != ".toml":
        main = "catch" if data.get("index") and "catch" not in data else "file"
        given: dict[str, Any] = {main: path}
        return DataSettings(**given | data), Spec()
    document = read_toml(path)
    try:
        spec = spec_from_tables(document)
        steps_from_tables(document)
        if not document.get("data") and not data:
            raise InputError('It names no data. Add [data], and below it file = "stock.csv".')
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    try:
        settings = DataSettings(**document.get("data", {})).relative_to(path.parent)
    except InputError as error:
        raise InputError(f"{path}, [data]: {error}") from None
    if settings.columns and data.get("columns"):  # An answer adds to the roles that are known.
        data = data | {"columns": settings.columns | data["columns"]}
    return settings.replace(**data).naming_covariates(_covariates(document)), spec


def _covariates(document: dict[str, Any]) -> tuple[str, ...]:
    """Those of the scenarios too, or the base case would take their columns for indices."""
    cases = [document, *document.get("scenarios", {}).values()]
    models = [case.get("model") for case in cases if isinstance(case, dict)]
    keys = [f"{target}_covariates" for target in TARGETS]
    return covariate_names([m.get(key) for m in models if isinstance(m, dict) for key in keys])


def read_steps(source: str | PathLike[str]) -> tuple[DiagnosticsOptions, ProjectionOptions]:
    """The options of a specification that `data_and_spec` has accepted. A data file has none."""
    path = locate(source)
    return steps_from_tables(read_toml(path) if path.suffix.lower() == ".toml" else {})
