"""The base of every frozen, validated group of settings."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from bmsy.errors import InputError, unknown


class Settings(BaseModel):
    """Keyword-only and immutable. A wrong key or value raises `InputError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(_first_problem(error)) from None

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        if isinstance(values, dict):
            for key in values:
                if key not in cls.model_fields:
                    raise ValueError(unknown("key", key, cls.model_fields))
        return values

    def replace(self, **changes: Any) -> Self:
        """A copy with some settings changed, validated like the original."""
        return type(self)(**{name: getattr(self, name) for name in self.model_fields_set} | changes)


def _first_problem(error: ValidationError) -> str:
    # Each member of a union finds its own fault. The one that read deepest is the one meant.
    first = error.errors()[0]["loc"][:1]
    problems = [each for each in error.errors() if each["loc"][:1] == first]
    problem = max(problems, key=lambda each: len(each["loc"]))
    # Pydantic puts the names of union members, such as list[str], among the keys.
    keys = [str(key) for key in problem["loc"] if "[" not in str(key) and key not in _TYPE_NAMES]
    if problem["type"] == "value_error":
        message = str(problem["ctx"]["error"])
    elif problem["type"] == "missing":
        message = "This key is required."
    else:
        message = f"{problem['msg'].replace('Input should', 'It must')}, not {problem['input']!r}."
    return f"{'.'.join(keys)}: {message}" if keys else message


_TYPE_NAMES = {"bool", "float", "int", "str", "constrained-float", "constrained-int"}
