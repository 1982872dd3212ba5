"""`Finding`: the one form of everything that bmsy has to say about data, a fit or a check."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Final, Literal

Grade = Literal["note", "caution", "serious"]
NOTE: Final = "note"
CAUTION: Final = "caution"
SERIOUS: Final = "serious"
TWO_MODES = "two_modes"
NOT_CONVERGED = "not_converged"
_ORDER = (SERIOUS, CAUTION, NOTE)


@dataclass(frozen=True)
class Finding:
    """Something that a reader of the results should know.

    Attributes:
        code: A stable name for programs. The wording of `message` and `remedy` may improve.
        grade: "note" (what was done or assumed), "caution" (a weakness to remember) or "serious"
            (the results may be wrong: solve the problem before you give advice).
        message: What was found.
        remedy: What to do about it, if anything.

    Examples:
        >>> fit = bmsy.load("hake-results")
        >>> serious = [each.message for each in fit.findings if each.grade == "serious"]
    """

    code: str
    grade: Grade
    message: str
    remedy: str = ""

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}".strip()


def ranked(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Each once, the gravest first."""
    return tuple(sorted(dict.fromkeys(findings), key=lambda each: _ORDER.index(each.grade)))


def graded(findings: Iterable[Finding], *grades: Grade) -> tuple[Finding, ...]:
    return tuple(each for each in findings if each.grade in grades)


def without_verdict(findings: Iterable[Finding]) -> list[Finding]:
    """For places where a failure to converge has an alarm of its own."""
    return [each for each in findings if each.code != NOT_CONVERGED]


def labelled(finding: Finding) -> str:
    """Such as 'Caution: ...', for plain text."""
    return f"{'SERIOUS' if finding.grade == SERIOUS else finding.grade.capitalize()}: {finding}"


def as_records(findings: Iterable[Finding]) -> list[dict[str, str]]:
    """For JSON. `Finding(**record)` reads one back."""
    return [asdict(each) for each in findings]
