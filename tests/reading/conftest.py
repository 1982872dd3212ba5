import pytest

from bmsy.errors import InputError
from bmsy.reading.read import read_stock


@pytest.fixture
def write(tmp_path):
    """Save text as a file. A ` / ` between spaces ends a line."""

    def save(text, name="data.csv"):
        path = tmp_path / name
        path.write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
        return path

    return save


@pytest.fixture
def read(write):
    """Read tables given as text."""

    def from_text(text, **settings):
        for key in {"index", "se", "cmsy_id"} & set(settings):
            settings[key] = write(settings[key], f"{key}.csv")
        return read_stock(write(text), **settings)

    return from_text


@pytest.fixture
def refusal(read):
    """The message with which tables given as text are refused."""

    def message(text, **settings):
        with pytest.raises(InputError) as caught:
            read(text, **settings)
        return str(caught.value)

    return message
