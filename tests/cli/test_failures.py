from pathlib import Path

import pytest

HEADER = "frequency_hz,source_x_m,source_y_m,receiver_x_m,receiver_y_m,real,imag\n"
TABLES = {
    "good.csv": "2e8,0,1,0.5,1,0.1,0.1",
    "nan.csv": "2e8,0,1,0.5,1,nan,0.1",
    "buried.csv": "2e8,0,1,0.5,-1,0.1,0.1",
    "negative.csv": "-2e8,0,1,0.5,1,0.1,0.1",
}
INVERT = "invert case.toml --set frequencies=2e8"


def folder_contents():
    return {path: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("line", "named"),
    [
        (f"{INVERT} nan.csv -o r.h5", "nan.csv"),
        (f"{INVERT} buried.csv -o r.h5", "receiver"),
        ("run case.toml -o r.h5 --set receivers.y=-1", "receiver"),
        (f"{INVERT} negative.csv -o r.h5", "frequency"),
        ("simulate case.toml -o d.csv --set frequencies=-2e8", "frequencies"),
        ("run case.toml -o r.h5 --set lower.permitivity=5", "permittivity"),
        ("run absent.toml -o r.h5", "absent.toml"),
        (f"{INVERT} absent.csv -o r.h5", "absent.csv"),
        (f"{INVERT} good.csv -o r.h5 --set surface.kind=file --set surface.path=no.csv", "no.csv"),
        ("plot absent.h5 -o f.png", "absent.h5"),
        ("export good.csv -o p.csv", "good.csv"),
        ("info absent.csv", "absent.csv"),
        ("run case.toml -o case.toml/r.h5", "case.toml"),
        ("run case.toml -o absent/r.h5", "absent"),
        ("run case.toml -o r.h5 --set frequencies=2e12", "memory"),
        ("simulate case.toml -o good.csv", "--force"),
        (f"{INVERT} good.csv -o ./good.csv --force", "is an input"),
        (
            "simulate case.toml -o good.csv --force "
            "--set surface.kind=file --set surface.path=good.csv",
            "is an input",
        ),
        ("run case.toml -o r.csv", ".h5"),
        ("plot r.h5 -o f.bmp", ".png"),
        ("run case.toml", "--output"),
        ("run case.toml -o r.h5 --froce", "--force"),
        ("example fem", "fem-te"),
        ("example -o here", "fem-te"),
        ("example fem-te -o case.toml", "case.toml"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_changes_nothing(cli, line, named):
    for name, row in TABLES.items():
        Path(name).write_text(f"{HEADER}{row}\n")
    before = folder_contents()
    done = cli(line)
    assert (done.status, done.out) == (2, "")
    assert done.err.startswith("Error: ")
    assert done.err.count("\n") == 1
    assert named in done.err
    assert folder_contents() == before


def test_the_output_is_checked_before_any_work(cli, monkeypatch):
    monkeypatch.setattr("roughinv.study.driver.StudyJob", None)
    assert cli("run case.toml -o absent/r.h5").status == 2


@pytest.mark.parametrize(
    ("failure", "message"),
    [
        (KeyboardInterrupt(), "Interrupted"),
        (MemoryError(), "Out of memory"),
        (ZeroDivisionError("a bug"), "ZeroDivisionError: a bug"),
    ],
)
def test_a_failure_while_writing_exits_1_and_keeps_the_old_file(
    cli, tiny_result, monkeypatch, failure, message
):
    def write_half(figure, path, **options):
        path.write_text("half")
        raise failure

    tiny_result.save("r.h5")
    Path("f.png").write_text("old")
    before = folder_contents()
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", write_half)
    done = cli("plot r.h5 -o f.png --force")
    assert done.status == 1
    assert len(done.err.strip().splitlines()) == 1
    assert message in done.err
    assert folder_contents() == before
