"""`bmsy example`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from bmsy.errors import InputError, unknown
from bmsy.files import write_text


def example(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="Such as albacore, hake or simulated.")
    ],
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write.")] = Path(),
) -> None:
    """Copy a commented specification and its data, to start from."""
    from bmsy.spec.source import examples

    if name not in (bundled := examples()):
        raise InputError(unknown("example", name, bundled))
    source = bundled[name]
    text = source.read_text(encoding="utf-8")
    files = {source.name: text.replace('"../data/', '"')}
    for data in re.findall(r'"(\.\./data/[^"]+)"', text):
        files[Path(data).name] = (source.parent / data).read_text(encoding="utf-8")
    for file, content in files.items():
        if (path := folder / file).exists() and (
            path.is_dir() or path.read_bytes() != content.encode()
        ):
            raise InputError(
                f"{path} is already there, and differs. Move it, or name another folder."
            )
    for file, content in files.items():
        write_text(folder / file, content)
    typer.echo(f"Wrote {', '.join(str(folder / file) for file in files)}")
    typer.echo(f"Assess it with: bmsy assess {folder / source.name}")
