"""The limits that keep the tree readable. docs/architecture.md has the layout."""

import re
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "src" / "roughinv"
MOST_FILES, MOST_LINES = 14, 300
CODE = (".py", ".pyi", ".pyx", ".pxi", ".pxd", ".c", ".h")


def files_under(*names):
    found = [path for name in names for path in (ROOT / name).rglob("*") if path.is_file()]
    return [path for path in found if "__pycache__" not in path.parts and path.name[0] != "."]


def grouped(paths, key):
    groups = defaultdict(list)
    for path in paths:
        groups[key(path)].append(str(path.relative_to(ROOT)))
    return groups.values()


def without_ending(path):
    return re.sub(r"(e|s|es|ed|ing|ings|ion|ions|al|a)$", "", path.stem)


def test_no_folder_is_crowded():
    folders = grouped(files_under("src", "ext", "tests", "benchmarks"), lambda path: path.parent)
    assert [files for files in folders if len(files) > MOST_FILES] == []


def test_no_file_is_long():
    code = [p for p in files_under("src", "ext", "tests", "benchmarks") if p.suffix in CODE]
    assert [p for p in code if len(p.read_text("utf-8").splitlines()) > MOST_LINES] == []


def test_no_two_modules_share_a_name_or_differ_by_an_ending():
    modules = [path for path in PACKAGE.rglob("*.py") if not path.name.startswith("__")]
    assert [twins for twins in grouped(modules, without_ending) if len(twins) > 1] == []


def test_the_tests_mirror_the_package():
    folders = {path.parent.relative_to(ROOT / "tests") for path in ROOT.glob("tests/**/test_*.py")}
    assert [folder for folder in folders if not (PACKAGE / folder).is_dir()] == []


def test_the_architecture_page_shows_every_folder():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    folders = [path.parent.name for path in PACKAGE.rglob("__init__.py")]
    assert [name for name in folders if f"{name}/" not in page] == []
