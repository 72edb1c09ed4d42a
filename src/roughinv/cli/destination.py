"""Checks on an output path, made before any work."""

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from roughinv.model.errors import InputError

if TYPE_CHECKING:
    from roughinv.model.case.definition import Case


def case_inputs(case: "Case") -> set[Path | None]:
    """The files that a case names, in any of its variations."""
    from roughinv.model.case.antennas import sides
    from roughinv.model.editing.variations import variations

    cases = [case, *(variation.case for variation in variations(case))]
    named = {path for c in cases for path in (c.surface.path, c.inversion.start)}
    named |= {layer.surface.path for c in cases for layer in c.layers if layer.surface}
    named |= {path for c in cases for path in (c.data.background, c.data.plate, c.data.positions)}
    return named | {side.path for c in cases for side in sides(c.antennas)}


def protect_inputs(output: Path, *inputs: Path | None) -> None:
    for path in filter(None, inputs):
        with suppress(OSError):  # Where either is missing, they are not the same file.
            if output.samefile(path):
                raise InputError(f"{output} is an input of this command. Choose another output.")


def check_name(output: Path, suffixes: Collection[str], *inputs: Path | None) -> None:
    protect_inputs(output, *inputs)
    if output.suffix.lower() not in suffixes:
        raise InputError(f"{output}: give an output name that ends in {' or '.join(suffixes)}.")


def check_destination(
    output: Path, suffixes: Collection[str], force: bool, *inputs: Path | None
) -> None:
    from roughinv.io.output import check_output

    check_name(output, suffixes, *inputs)
    check_output(output, force)
