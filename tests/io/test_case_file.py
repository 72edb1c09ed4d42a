import re
from pathlib import Path

import pytest

from roughinv.io.case_file import load_case
from roughinv.model.case.definition import Case
from roughinv.model.errors import InputError

TEXT = """\
frequencies = { start = 3e8, stop = 5e8, step = 1e8 }  # 20 °C
[lower]
permittivity = 4.0
[surface]
length = 8.0
kind = "file"
path = "profile.csv"
[[sources]]
kind = "plane"
[[sources]]
kind = "tapered"
width = 2.0
"""


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "case.toml"
    path.write_text(TEXT, encoding="utf-8")
    return path


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_any_encoding_and_letter_case_reads_the_same(path, encoding, line_end):
    clean = load_case(path)
    text = TEXT.upper().replace("PROFILE.CSV", "profile.csv").replace("\n", line_end)
    path.write_bytes(text.encode(encoding))
    assert load_case(path) == clean


def test_paths_start_from_the_file_or_in_an_override_from_the_working_directory(path):
    assert load_case(path).surface.path == path.parent / "profile.csv"
    assert load_case(path, ["surface.path=a b.csv"]).surface.path == Path.cwd() / "a b.csv"
    assert load_case(path, ["surface.length=2"]).surface.path == path.parent / "profile.csv"


def test_overrides(path):
    overrides = [
        "Lower.Permittivity = 5",
        "polarization=tm",
        "sources.0.angle_deg=10",
        'sources.2={kind="line", X=1, y=2}',
        "frequencies.step=2e8",
        "noise.level=.5",
    ]
    case = load_case(path, overrides)
    assert (case.lower.permittivity, case.polarization, case.noise.level) == (5, "TM", 0.5)
    assert (case.sources[0].angle_deg, case.sources[2].x) == (10, 1)
    assert case.frequencies == (3e8, 5e8)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("length", "lenght", "line 5: surface.lenght: unknown key. Did you mean length?"),
        ("[lower]", "[lowr]", "line 2: lowr: unknown key. Did you mean lower?"),
        ("width", "widht", "line 12: sources.1.widht: unknown key. Did you mean width?"),
        ("step", "stepp", "line 1: frequencies.stepp: unknown key. Did you mean step?"),
        ("[surface]", "seed = 1\n[surface]", "seed belongs above the first table"),
        ("= 4.0", "= -4.0", "line 3: lower.permittivity: found -4.0; give a number above 0."),
        ("= 4.0", "= nan", "lower.permittivity: found nan; give a finite number"),
        ("= 4.0", "= 4,5", "decimals with a point"),
        ("= 4.0", "= 4.0\nPermittivity = 5", "permittivity is given twice"),
        ("width = 2.0", "", "line 10: sources.1.width: missing"),
        ('kind = "plane"', "", "line 8: sources.0.kind: missing. Give one of 'plane'"),
        ('"plane"', '"plain"', "line 9: sources.0.kind: give one of"),
        ('"plane"', "plane", "Put text in quotes"),
        ("profile.csv", r"C:\Users\p.csv", "single quotes"),
        ('path = "profile.csv"', "", 'line 4: surface: kind = "file" needs the key path'),
        ("step = 1e8", "step = 1e-12", "use a larger step"),
        ("[lower]\npermittivity = 4.0", "", "lower: missing. Add a [lower] table"),
    ],
)
def test_a_fault_names_its_place_and_mend(path, old, new, message):
    path.write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        load_case(path)
    assert str(caught.value).startswith(str(path))


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("seed", "has no value"),
        ("=1", "is not a key"),
        ("lowr.permittivity=1", "lowr: unknown key. Did you mean lower?"),
        ("frequencies=-1", "frequencies: found -1; give a number above 0"),
        ("sources.5.x=1", "sources is a list of 2"),
        ("surface.length.x=1", "surface.length is one value"),
    ],
)
def test_a_bad_override_is_not_blamed_on_the_file(path, override, message):
    with pytest.raises(InputError, match=f"^--set: .*{re.escape(message)}"):
        load_case(path, [override])


def test_files_that_are_not_text(path):
    path.write_bytes(bytes(range(256)))
    names = {path: "not a text file", path.parent: "folder", path.with_stem("x"): "no such file"}
    for name, message in names.items():
        with pytest.raises(InputError, match=message):
            load_case(name)


def test_the_manual_names_every_key():
    manual = (Path(__file__).parents[2] / "docs" / "case-file.md").read_text(encoding="utf-8")
    schema = Case.model_json_schema()
    keys = {key for table in (schema, *schema["$defs"].values()) for key in table["properties"]}
    assert not {key for key in keys if not re.search(rf"`\[*{key}\]*`", manual)}
