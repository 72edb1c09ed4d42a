"""The command that lists the bundled cases, or writes one out."""

import shlex
from collections.abc import Sequence
from pathlib import Path

import click

from roughinv.cli.options import PATH, force_option
from roughinv.cli.report import Report, reporting
from roughinv.examples import all_examples, find_example
from roughinv.model.errors import InputError


@click.command()
@click.argument("name", required=False)
@click.option(
    "-o", "--output", type=PATH, metavar="DIR", help="The folder to write to. Default: ./NAME"
)
@force_option
@reporting
def example(name: str | None, output: Path | None, force: bool) -> Report:
    """List the bundled cases, or write one out."""
    if name is None:
        if output is not None:
            raise InputError(f"Name the example to write: {', '.join(all_examples())}.")
        return _listing()
    chosen = find_example(name)
    folder = output or Path(name.lower())
    _copy(chosen.files, folder, force)
    names = [file.name for file in chosen.files]
    commands = [f"cd {shlex.quote(str(folder.absolute()))}", *chosen.commands]
    text = "\n    ".join([f"Wrote {', '.join(names)} to {folder}. Now run:", *commands])
    return Report({"output": folder, "files": names, "commands": commands}, text=text)


def _listing() -> Report:
    descriptions = {name: entry.description for name, entry in all_examples().items()}
    width = max(map(len, descriptions))
    lines = [f"{name:{width}}  {description}" for name, description in descriptions.items()]
    text = "\n".join([*lines, "", "Write one out with: roughinv example NAME"])
    return Report({"examples": descriptions}, text=text)


def _copy(files: Sequence[Path], folder: Path, force: bool) -> None:
    from roughinv.io.output import atomic_output, check_output

    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Leaving identical files alone lets examples share a folder and a true surface.
        needed = [file for file in files if not _same_bytes(folder / file.name, file)]
    except OSError as error:
        raise InputError(
            f"Cannot write to the folder {folder}: {error.strerror}. Choose another with -o."
        ) from None
    for file in needed:
        check_output(folder / file.name, force)
    for file in needed:
        with atomic_output(folder / file.name, force) as temporary:
            temporary.write_bytes(file.read_bytes())


def _same_bytes(copy: Path, original: Path) -> bool:
    return copy.is_file() and copy.read_bytes() == original.read_bytes()
