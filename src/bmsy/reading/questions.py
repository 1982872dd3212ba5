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
from bmsy.reading.settings import AIMED, EVERYWHERE, DataSettings, by_target, each
from bmsy.reading.wording import options, toml

MAX_TABLES = 12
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
        self.untried: list[_Step] = []
        self.blocked: list[tuple[_Step, InputError]] = []  # Answers, with the fault they meet.
        self.dead_end: tuple[Route, InputError] | None = None

    def follow(self, route: Route) -> Route | None:
        """`route`, continued until the data can be read. Like questions get like answers."""
        if _goes_back(route):
            return None
        try:
            settings = route[-1].answer.applied(route[-1].before)
        except InputError:
            return None
        if (key := settings.model_dump_json()) not in self._outcomes:
            # The first route is always followed to its end, so that every question is found.
            if self.dead_end and len(self._outcomes) >= self._tries:
                self.untried.append(route[-1])
                return None
            try:
                self._read(settings)
                self._outcomes[key] = None
            except InputError as error:
                self._outcomes[key] = error
        if (outcome := self._outcomes[key]) is None:
            self.dead_end = self.dead_end or (route, InputError())
            return route
        again = any(str(step.question) == str(outcome) for step in route)
        answers = outcome.answers if isinstance(outcome, Question) else ()
        if again or not answers or len(route) >= _MAX_QUESTIONS:
            self.dead_end = self.dead_end or (route, InputError() if again else outcome)
            self.blocked += [(step, outcome) for step in route if not again]
            return None
        assert isinstance(outcome, Question)
        last = route[-1]
        alike = [a.meaning for a in answers] == [a.meaning for a in last.question.answers]
        for answer in sorted(answers, key=lambda a: alike and a.meaning != last.answer.meaning):
            if found := self.follow((*route, _Step(outcome, answer, settings))):
                return found
        return None

    def routes(self, question: Question, settings: DataSettings) -> list[Route]:
        """The likeliest route, and then those that leave an earlier one at a single answer."""
        starts = (self.follow((_Step(question, a, settings),)) for a in question.answers)
        found = [route for route in starts if route]
        for route in found:  # It grows as it goes.
            for i, step in enumerate(route[1:], start=1):
                for answer in step.question.answers if len(found) < 3 * MAX_TABLES else ():
                    other = self.follow((*route[:i], _Step(step.question, answer, step.before)))
                    if other and _answers(other) not in map(_answers, found):
                        found.append(other)
        return found


def inquire(
    question: Question, settings: DataSettings, read: Callable[[DataSettings], object], tries: int
) -> InputError:
    """One message with every question. `read` is called about `tries` times at most."""
    inquiry = _Inquiry(read, tries)
    routes = inquiry.routes(question, settings)
    steps = [step for route in routes for step in route]
    fault = ""
    if not routes and inquiry.dead_end:
        # No table can be vouched for until a fault is mended, but the questions still stand.
        route, error = inquiry.dead_end
        steps = [_Step(s.question, a, s.before) for s in route for a in s.question.answers]
        fault = str(error)
    asked: dict[str, dict[str, _Step]] = {str(question): {}}
    for step in steps:
        asked.setdefault(str(step.question), {}).setdefault(step.answer.meaning, step)
    for step in inquiry.untried:  # These get their options, but no table.
        asked.get(str(step.question), {}).setdefault(step.answer.meaning, step)
    # An answer that meets a fault may still be the true one, so it is never hidden.
    blocked = {(str(s.question), s.answer.meaning): e for s, e in reversed(inquiry.blocked)}
    parts, labels = [], {}
    for number, (text, answers) in enumerate(asked.items(), start=1):
        lines = [text]
        for letter, (meaning, step) in zip(ascii_letters, answers.items(), strict=False):
            labels[text, meaning] = label = f"{number}{letter}" if len(asked) > 1 else letter
            lines.append(f"  {label}) {meaning}: {_options(step)}")
        lines += [
            f"  -) {meaning}. If so, this must be put right first: {error}"
            for (own, meaning), error in blocked.items()
            if own == text and meaning not in answers
        ]
        parts.append("\n".join(lines))
    if fault:
        parts.append(f"With the first answers, this fault remains: {fault}")
    if routes:
        parts.append(
            "Add the options of the right answers, or paste the table that has them into a "
            "specification. Each of these tables was tried, and reads the data:"
        )
    for route in _covering(routes):
        said = [f"# {labels[answer]}) {answer[1]}." for answer in _answers(route)]
        table = route[-1].answer.applied(route[-1].before).written()
        parts.append("\n".join(["[data]", *said, *(f"{k} = {toml(v)}" for k, v in table.items())]))
    return InputError("\n\n".join(parts))


def _goes_back(route: Route) -> bool:
    """Whether the last answer takes back a role that an earlier one gave."""
    last = route[-1].answer.changes.get("columns", {})
    earlier = [
        pair for step in route[:-1] for pair in step.answer.changes.get("columns", {}).items()
    ]
    return any(not last.get(key, role).startswith(role) for key, role in earlier)


def _answers(route: Route) -> list[tuple[str, str]]:
    return [(str(step.question), step.answer.meaning) for step in route]


def _covering(routes: list[Route]) -> list[Route]:
    """The routes to print. Those that bring a new answer go before mere combinations."""
    seen: set[tuple[str, str]] = set()
    new: list[Route] = []
    rest: list[Route] = []
    for route in routes:
        (rest if seen.issuperset(_answers(route)) else new).append(route)
        seen.update(_answers(route))
    return (new + rest)[: max(MAX_TABLES, min(len(new), 2 * MAX_TABLES))]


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
