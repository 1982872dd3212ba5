"""The public surface of the installed bmsy, as JSON. Run it to pin a release:

python tests/surface.py > tests/released.json
"""

import inspect
import json

import pydantic
import typer

import bmsy
from bmsy.cli.main import app

# What public functions return without the class being exported.
RETURNED = {
    "Projection": "advice.projection",
    "ReferencePoints": "advice.reference_points",
    "ThreeRules": "advice.three_rules",
    "Diagnostics": "diagnostics.result",
    "Check": "diagnostics.result",
    "Comparison": "diagnostics.comparison",
    "Convergence": "sampling.verdict",
    "PriorPredictive": "posterior.prior_check",
    "Sampling": "spec.spec",
    "SeriesPriors": "spec.priors",
}


def parameters(function):
    return [
        f"{p.name}, {p.kind.name.lower()}" + ("" if p.default is p.empty else f", {p.default!r}")
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_")
    ]


def described(name, thing):
    if not inspect.isclass(thing):
        return {name: parameters(thing)} if callable(thing) else {name: []}
    if issubclass(thing, BaseException):
        return {name: [], **{f"{name} is a {base.__name__}": [] for base in thing.__bases__}}
    found = {name: []}
    if issubclass(thing, pydantic.BaseModel):
        found |= {f"{name}.{key}": [] for key in thing.model_fields}
    elif name in ("Stock", "Series"):
        found[name] = parameters(thing)
    found |= {f"{name}.{key}": [] for key in getattr(thing, "__dataclass_fields__", ())}
    for key in set(dir(thing)) - set(dir(pydantic.BaseModel)):
        member = getattr(thing, key)
        found[f"{name}.{key}"] = parameters(member) if callable(member) else []
    return {key: value for key, value in found.items() if "._" not in key}


def surface():
    """Each name, option and key, with its parameters in order."""
    found = {}
    for name in bmsy.__all__:
        thing = getattr(bmsy, name)
        if inspect.ismodule(thing):
            for inner in thing.__all__:
                found |= described(f"{name}.{inner}", getattr(thing, inner))
        else:
            found |= described(name, thing)
    for name, module in RETURNED.items():
        found |= described(name, getattr(__import__(f"bmsy.{module}", fromlist=[name]), name))
    settings = inspect.getmodule(bmsy.read_assessment).DataSettings
    found |= {f"[data] {key}": [] for key in settings.model_fields}
    for name, command in typer.main.get_command(app).commands.items():
        for option in command.params:
            usual = "required" if option.required else str(option.default)
            for flag in (*option.opts, *option.secondary_opts):
                found[f"bmsy {name} {flag}"] = [f"takes {option.nargs}, {usual}"]
    return dict(sorted(found.items()))


if __name__ == "__main__":
    lines = (f" {json.dumps(name)}: {json.dumps(value)}" for name, value in surface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
