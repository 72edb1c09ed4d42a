"""The arguments and options that commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

Command = Callable[..., Any]

# The readers and writers check paths themselves, with better messages.
PATH = click.Path(path_type=Path, readable=False)

case_argument = click.argument("case_path", metavar="CASE.toml", type=PATH)
data_argument = click.argument("data_paths", metavar="DATA...", nargs=-1, required=True, type=PATH)
result_argument = click.argument("result_path", metavar="RESULT.h5", type=PATH)
set_option = click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="KEY=VALUE",
    help="Override a key of the case, as in lower.permittivity=5. May be repeated.",
)
force_option = click.option("--force", is_flag=True, help="Replace an existing output.")


def output_option(metavar: str, help_text: str) -> Callable[[Command], Command]:
    return click.option("-o", "--output", required=True, type=PATH, metavar=metavar, help=help_text)


FIGURE_SUFFIXES = (".png", ".pdf", ".svg")
figure_output = output_option("FIGURE.png|pdf|svg", "Where to write the figure.")
