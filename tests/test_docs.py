"""The examples in the README and the manual.

Each page runs in a folder of its own that holds the files it takes for granted: its shell blocks in
order, then its Python blocks as one script. A block after `<!-- not run: why -->` is left out.
"""

import os
import pkgutil
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from helpers.jobs import environment, launcher

import roughinv
from roughinv.io.data_files import write_data

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
BLOCK = re.compile(r"^(<!-- not run: [^\n]+ -->\n)?```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# The six studies are cut down to seconds. With the paper's method they exit 3.
SHORT_STUDIES = """
roughinv() {
    if [ "$1" != run ]; then command roughinv "$@"; return; fi
    command roughinv "$@" -j 2 --set study.realizations=1 --set forward.tolerance=0.03 \
        --set forward.segments_per_wavelength=3 || [ $? = 3 ]
}
"""


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page, *languages):
    found = [(kind, code) for skip, kind, code in BLOCK.findall(text_of(page)) if not skip]
    return [
        "".join(re.findall(r"^\$ (.*\n)", code, re.MULTILINE)) if kind == "console" else code
        for kind, code in found
        if kind in languages
    ]


def run(*command):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(command, env=environment(PATH=path), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.thorough
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "sh", "console", "python")])
def test_the_examples_run(page, tmp_path, monkeypatch, tiny_case_path, tiny_result):
    monkeypatch.chdir(tmp_path)
    Path("case.toml").write_text(case := tiny_case_path.read_text())
    Path("study.toml").write_text(f"{case}[study]\nrealizations = 2\n")
    write_data("data.csv", tiny_result.data, tiny_result.case)
    if page == "hdf5.md":
        tiny_result.save("result.h5")
    script = "".join(blocks(page, "sh", "console"))
    if "mpirun" in script:
        script = f'mpirun() {{ shift 2; {shlex.quote(launcher())} -n 2 "$@"; }}\n{script}'
    run("sh", "-ec", SHORT_STUDIES * (page == "paper.md") + script)
    run(sys.executable, "-c", "".join(blocks(page, "python")))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "toml")])
def test_the_excerpts_of_cases_are_valid(page):
    for excerpt in map(tomllib.loads, blocks(page, "toml")):
        case = roughinv.Case(**{"lower": {}, "surface": {"length": 1}, **excerpt})
        assert case.model_fields_set >= set(excerpt)


def anchors(path):
    headings = re.findall(r"^#+ (.+)$", BLOCK.sub("", path.read_text("utf-8")), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", text_of(page))
    ):
        target = PAGES[page].parent / (name or page)
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_each_equation_of_the_paper_is_where_its_table_says():
    table = text_of("paper.md").split("| Equation | What | Where |")[1].split("\n\n")[0]
    names = re.findall("`(.+?)`", table)
    assert names
    for name in names:
        assert (ROOT / name).exists() if "/" in name else pkgutil.resolve_name(f"roughinv.{name}")
