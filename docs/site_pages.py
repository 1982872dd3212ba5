"""A hook for MkDocs. It makes the home page from the README, and the reference from the code."""

import inspect
from pathlib import Path

import bmsy
from bmsy.advice.projection import Projection
from bmsy.advice.reference_points import ReferencePoints
from bmsy.advice.three_rules import ThreeRules
from bmsy.diagnostics.comparison import Comparison
from bmsy.diagnostics.result import Check, Diagnostics
from bmsy.posterior.prior_check import PriorPredictive
from bmsy.workflow.assessment import Assessment
from bmsy.workflow.exporting import Export

ROOT = Path(__file__).parents[1]
# Users get these from functions, and never make them.
RESULTS = (
    Assessment, Check, Comparison, Diagnostics, Export, PriorPredictive, Projection,
    ReferencePoints, ThreeRules,
)  # fmt: skip
INTRODUCTION = (
    "The examples assume the results of the commands `bmsy assess hake` and `bmsy fit albacore`, "
    'and the lines `import bmsy` and `fit = bmsy.load("hake-results")`.'
)


def public():
    """The title of each page of the reference, and its objects by the name that users see."""

    def of(module):
        return {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}

    top = of(bmsy) | {each.__name__: each for each in RESULTS}
    return {
        "Functions": {name: each for name, each in top.items() if inspect.isfunction(each)},
        "Classes": {name: each for name, each in top.items() if inspect.isclass(each)},
        "Plots": of(bmsy.plots),
        "Theory": of(bmsy.theory),
    }


def on_files(files, config):
    from mkdocs.structure.files import File

    def add(name, **source):
        files.append(File.generated(config, name, **source))

    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    add("index.md", content=readme.replace("](docs/", "]("))
    for title, objects in public().items():
        entries = [_entry(name, each) for name, each in objects.items()]
        page = "\n\n".join([f"# {title}", INTRODUCTION, *entries])
        add(f"reference/{title.lower()}.md", content=page)
    for path in (ROOT / "LICENSE", ROOT / "CITATION.cff", *ROOT.glob("notebooks/*.ipynb")):
        add(path.relative_to(ROOT).as_posix(), abs_src_path=str(path))
    return files


def on_page_markdown(markdown, **_):
    """In the site, the files above `docs` lie beside the pages."""
    return markdown.replace("](../README.md", "](index.md").replace("](../", "](")


def _entry(name, thing):
    options = [f"heading: {name}", f"toc_label: {thing.__name__}"]
    if hasattr(thing, "model_fields"):
        options.append("members: false")  # its docstring has all that users need
    lines = [f"::: {thing.__module__}.{thing.__name__}", "    options:"]
    return "\n".join([*lines, *(f"      {option}" for option in options)])
