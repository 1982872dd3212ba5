"""What the report says of a fit that its specification alone does not repeat."""

from collections.abc import Mapping

from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import extension_of, is_own_trace
from bmsy.report.document import Block, Listing, Text


def model_blocks(fit: Fit) -> list[Block]:
    if not (record := extension_of(fit)):
        return []
    said = "The last annex has its text. What the priors imply, below, leaves the extension out."
    return [Text(f"{record.sentence} {said}")]


def why_not_repeated(fit: Fit, others: Mapping[str, Fit]) -> list[str]:
    """A sentence for each fit that the files of `repeat_files` do not give."""
    said = []
    for name, each in _named(fit, others):
        if extension_of(each):
            said.append(f"{name} is extended by Python code, which these files leave out.")
        if is_own_trace(each):
            said.append(f"{name} was sampled outside bmsy, so these files give other draws.")
    return said


def repeat_blocks(fit: Fit, others: Mapping[str, Fit]) -> list[Block]:
    """Nothing for ordinary fits. These go before the instructions for the files."""
    said = why_not_repeated(fit, others)
    sources = [(name, each.extension) for name, each in _named(fit, others) if each.extension]
    if not sources:
        return [Text(" ".join(said))] if said else []
    how = (
        "The commands below therefore fit the model without the extension. To include it, run "
        '`bmsy.fit(*bmsy.read_assessment("assessment.toml"), extend=function)` in Python, with '
        "the analyst's function. The files rename the series, so a function that names one needs "
        "its new name. The text of the function follows, as a record: bmsy never runs it."
    )
    blocks: list[Block] = [Text(" ".join([*said, how]), "caution")]
    for i, (name, source) in enumerate(sources):
        blocks.append(Listing(f"extension{f'-{i + 1}' * bool(i)}.txt", f"# {name}.\n{source}"))
    return blocks


def change_of_extension(base: Fit, other: Fit) -> list[str]:
    before, after = extension_of(base), extension_of(other)
    if before and after and before.source == after.source and before.additions == after.additions:
        same_draws = before.probes == after.probes
        return [] if same_draws else ["Its extension has the same text, but its data may differ."]
    said = [f"It lacks the extension that adds {before.additions}."] if before else []
    return said + ([f"It has an extension that adds {after.additions}."] if after else [])


def _named(fit: Fit, others: Mapping[str, Fit]) -> list[tuple[str, Fit]]:
    own = "The base case" if others else "This fit"
    return [(own, fit), *((f"The scenario {name!r}", each) for name, each in others.items())]
