"""Questions about the data: found all at once, with answers that were tried before being offered.

Any stage raises a `Question` with its likely answers. `inquire` reads again under an answer, which
brings out the next question, until the data can be read. An answer that leads to a fault, or back
to its question, gets no settings.
"""

from collections.abc import Callable
from dataclasses import dataclass
from string import ascii_letters
from typing import Any

from bmsy.errors import InputError
from bmsy.reading.names import NotThereError
from bmsy.reading.settings import AIMED, EVERYWHERE, DataSettings, by_target, each
from bmsy.reading.wording import options, toml

MAX_TABLES = 8
_MAX_LISTED = 3  # Questions, unless the likeliest answers lead to more.
_MAX_QUESTIONS = 30


class Answer:
    """What may be true of the data, and the settings that say so. None removes a setting."""

    def __init__(self, meaning: str, **changes: Any) -> None:
        self.meaning, self.changes = meaning, changes

    def applied(self, settings: DataSettings) -> DataSettings:
        return settings.replace(**merged(settings, self.changes))


class Question(InputError):
    """The data can be read in more than one way. The likeliest answer comes first."""

    def __init__(self, text: str, *answers: Answer) -> None:
        super().__init__(text)
        self.answers = answers


def merged(settings: DataSettings, changes: dict[str, Any]) -> dict[str, Any]:
    """`changes`, with what `settings` already say under those keys that hold several things."""
    result = dict(changes)
    for key in changes.keys() & {"columns", *AIMED}:
        values = dict(by_target(getattr(settings, key)))
        for target, value in by_target(changes[key]).items():
            codes = key.endswith("missing")
            values[target] = [*each(values.get(target)), *value] if codes else value
        result[key] = values[EVERYWHERE] if list(values) == [EVERYWHERE] else values
    for key in changes.keys() & {"sheet", "block"}:
        if isinstance(earlier := getattr(settings, key), dict) and isinstance(changes[key], dict):
            result[key] = earlier | changes[key]
    return result


@dataclass(frozen=True)
class _Step:
    question: Question
    answer: Answer
    before: DataSettings


Route = tuple[_Step, ...]


class _Inquiry:
    def __init__(self, read: Callable[[DataSettings], object], tries: int) -> None:
        self._read, self._tries = read, tries
        self._outcomes: dict[str, InputError | None] = {}

    @property
    def spent(self) -> bool:
        return len(self._outcomes) >= self._tries

    def follow(self, route: Route) -> tuple[Route, InputError | None]:
        """`route`, continued until the data can be read, or else to its fault.

        The fault has no text if it is the answer's own. Like questions get like answers.
        """
        try:
            settings = route[-1].answer.applied(route[-1].before)
        except InputError:
            return route, InputError()
        if (key := settings.model_dump_json()) not in self._outcomes:
            try:
                self._read(settings)
                self._outcomes[key] = None
            except InputError as error:
                self._outcomes[key] = error
        outcome = self._outcomes[key]
        again = any(str(step.question) == str(outcome) for step in route)
        if again or _goes_back(route) or isinstance(outcome, NotThereError):
            return route, InputError()
        if not isinstance(outcome, Question) or len(route) >= _MAX_QUESTIONS:
            return route, outcome
        last, ends = route[-1], []
        alike = [a.meaning for a in outcome.answers] == [a.meaning for a in last.question.answers]
        for answer in sorted(
            outcome.answers, key=lambda a: alike and a.meaning != last.answer.meaning
        ):
            ends.append(self.follow((*route, _Step(outcome, answer, settings))))
            if ends[-1][1] is None:
                return ends[-1]
            if self.spent:
                break
        return ends[0] if ends else (route, outcome)


def inquire(
    question: Question, settings: DataSettings, read: Callable[[DataSettings], object], tries: int
) -> InputError:
    """One message with every question. `read` is called about `tries` times at most."""
    inquiry = _Inquiry(read, tries)
    # By question and answer: the step, and the fault that it meets.
    asked: dict[str, dict[str, tuple[_Step, InputError | None]]] = {str(question): {}}
    waiting: list[Route] = [(_Step(question, answer, settings),) for answer in question.answers]
    routes: list[Route] = []
    first: tuple[Route, InputError | None] | None = None

    def is_known(route: Route) -> bool:
        text, meaning = _answers(route)[-1]
        return meaning in asked[text] and asked[text][meaning][1] is None

    while waiting:
        # An answer that has no table yet goes before another combination of those that have.
        waiting.remove(start := min(waiting, key=lambda route: (is_known(route), _doubt(route))))
        if is_known(start) and (len(routes) >= MAX_TABLES or inquiry.spent):
            break
        route, fault = (start, None) if inquiry.spent and first else inquiry.follow(start)
        untried, first = bool(inquiry.spent and first and route is start), first or (route, fault)
        texts = asked.keys() | {str(step.question) for step in route}
        room = len(routes) < MAX_TABLES and len(texts) <= max(_MAX_LISTED, len(asked))
        tabled = fault is None and not untried and (room or not routes)
        for i in range(len(start) - 1, len(route) if tabled else len(start)):
            step = route[i]
            if not (str(step.question) in asked and is_known(route[: i + 1])):
                asked.setdefault(str(step.question), {})[step.answer.meaning] = step, fault
            others = (a for a in step.question.answers if a is not step.answer and i >= len(start))
            waiting += [(*route[:i], _Step(step.question, a, step.before)) for a in others]
        routes += [route] * tabled
    remains = ""
    if first and not routes:
        # No table can be vouched for until a fault is mended, but the questions still stand.
        remains = str(first[1] or "")
        for step in first[0] if remains else ():
            asked[str(step.question)] = {
                a.meaning: (_Step(step.question, a, step.before), None)
                for a in step.question.answers
            }
    return InputError(_message(asked, routes, remains))


def _message(
    asked: dict[str, dict[str, tuple[_Step, InputError | None]]], routes: list[Route], remains: str
) -> str:
    parts, labels = [], {}
    for number, (text, answers) in enumerate(asked.items(), start=1):
        lines = [text]
        sound = [step for step, fault in answers.values() if fault is None]
        for letter, step in zip(ascii_letters, sound, strict=False):
            label = f"{number}{letter}" if len(asked) > 1 else letter
            labels[text, step.answer.meaning] = label
            lines.append(f"  {label}) {step.answer.meaning}: {_options(step)}")
        # An answer that meets a fault in the file may still be the true one.
        lines += [
            f"  -) {meaning}. If so, first correct this: {fault}"
            for meaning, (_, fault) in answers.items()
            if str(fault or "")
        ]
        parts.append("\n".join(lines))
    if remains:
        parts.append(f"With the first answers, this fault remains: {remains}")
    if routes:
        spare = any(len(route) < len(asked) for route in routes)
        parts.append(
            "Skip any question that your earlier answers have settled. "
            * spare
            + "Add the options of the right answers to your command, or paste the table that has "
            "them into a specification. Each of these tables was tried, and reads the data:"
        )
    for route in routes:
        said = [f"# {labels[answer]}) {answer[1]}." for answer in _answers(route)]
        table = route[-1].answer.applied(route[-1].before).written()
        parts.append("\n".join(["[data]", *said, *(f"{k} = {toml(v)}" for k, v in table.items())]))
    return "\n\n".join(parts)


def _goes_back(route: Route) -> bool:
    """Whether the last answer takes back a role that an earlier one gave."""
    last = route[-1].answer.changes.get("columns", {})
    earlier = [
        pair for step in route[:-1] for pair in step.answer.changes.get("columns", {}).items()
    ]
    return any(not last.get(key, role).startswith(role) for key, role in earlier)


def _doubt(route: Route) -> int:
    """How far its answers are from the likeliest."""
    return sum(step.question.answers.index(step.answer) for step in route)


def _answers(route: Route) -> list[tuple[str, str]]:
    return [(str(step.question), step.answer.meaning) for step in route]


def _options(step: _Step) -> str:
    changes = step.answer.changes
    # Roles on the command line add to a specification's, and other options replace their key.
    whole = merged(step.before, changes) | {k: v for k, v in changes.items() if k == "columns"}
    text = " ".join(options(key, value) for key, value in whole.items() if value)
    text = text or "series = [], which only a specification can say"
    replaced = [
        options(key, getattr(step.before, key))
        for key in changes
        if key not in ("columns", "sheet", "block", *AIMED) and getattr(step.before, key)
    ]
    roles = (step.before.columns or {}).items()
    replaced += [options("columns", {k: v}) for k, v in roles if k in changes.get("columns", ())]
    return f"{text}, in place of {' '.join(replaced)}" if replaced else text
