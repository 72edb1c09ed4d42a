"""What the benchmarks share in writing for docs/."""

from io import BytesIO
from pathlib import Path

from PIL import Image

FIGURES = Path(__file__).parents[2] / "docs" / "figures"


def save_small(figure, name):
    """With a palette of colours, which keeps the file small."""
    image = BytesIO()
    figure.savefig(image, format="png", dpi=150)
    small = Image.open(image).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    small.save(FIGURES / name, optimize=True)


def markdown_table(header, rows):
    lines = [f"| {' | '.join(map(str, row))} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:], ""])
