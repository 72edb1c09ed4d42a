"""Whatever is done to a case or a table, it is either read or refused with a message."""

import random
import re

import numpy as np
import pytest

import roughinv
from roughinv.examples import all_examples
from roughinv.io.describe import describe

WORDS = [
    *["", " ", "0", "-1", "1e-320", "1e308", "1e999", "nan", "inf", "-inf", "9" * 400, "1,5", "2j"],
    *["true", '"text"', "'", '"', "[]", "[[1]]", "[1, 2, 3]", "{}", "{a = 1}", "[", "]", "=", "."],
    *["1979-05-27", "07:32:00", "#", ";", ",", "\t", "\n", "\0", "µ", "٣", "²", "\\", "(", "%s"],
    *["surface", "kind", "path", "sources", "start", "step", "source", "magnitude", "valid", "mm"],
    *['"file"', '"line"', '"polyline"', '"surface.path"', '"inversion.start"', "dB", "time_s"],
]
TOKEN = re.compile(r'("[^"\n]*"|[-+\w.]+)')
ROWS = [(f, x) for f in (2, 3) for x in (-1.5, 0.5, 1.5)]
TABLES = {
    "plain": "frequency_hz,source_x_m,source_y_m,receiver_x_m,receiver_y_m,real,imag\n"
    + "".join(f"{f}e8,0.0,1.2,{x},1.0,0.{f},-0.1\n" for f, x in ROWS),
    "spreadsheet": "Scan 4\nf;source;x;y;mag;phase\nMHz;;mm;mm;dB;deg\n"
    + "".join(f"{f}00;1;{x * 1e3:.0f};900;-2{f},5;17,25\n" for f, x in ROWS),
    "complex": "# f_ghz src x_m y_m field valid\n"
    + "".join(f"0.{f} 0 {x} 1.0 0.1+0.{f}i 1\n" for f, x in ROWS),
    "profile": "x (mm)\theight (um)\n" + "".join(f"{x}\t{x * x}.5\n" for x in range(6)),
    "traces": "time_ns,a,b\n" + "".join(f"{t},{t % 3}.5,-{t % 5}\n" for t in range(20)),
}


def mutated(text, rng):
    for _ in range(rng.randint(1, 2)):
        lines, parts = text.split("\n"), TOKEN.split(text)
        kind, line = rng.random(), rng.randrange(len(lines))
        if kind < 0.65:
            token = rng.randrange(len(parts)) | (rng.random() < 0.85)
            parts[min(token, len(parts) - 1)] = rng.choice(WORDS)
            text = "".join(parts)
        elif kind < 0.9:
            lines[line : line + rng.randint(0, 1)] = rng.sample(lines, rng.randint(0, 1))
            text = "\n".join(lines)
        else:
            text = text[: rng.randint(0, len(text))]
    raw = bytearray(text.encode(rng.choice(["utf-8"] * 6 + ["utf-16", "cp1252"]), "replace"))
    if raw and rng.random() < 0.1:
        raw[rng.randrange(len(raw))] = rng.randrange(256)
    return bytes(raw)


def outcomes(read, text, path, trials):
    """What was read, and the messages of what was not."""
    found, messages, rng = [], [], random.Random(text)
    for _ in range(trials):
        path.write_bytes(raw := mutated(text, rng))
        try:
            found.append(read(path))
        except roughinv.InputError as error:
            messages.append(str(error))
        except Exception as error:
            error.add_note(repr(raw))
            raise
    assert min(len(found), len(messages)) > trials / 50
    return found, messages


@pytest.mark.parametrize("name", ["convergence", "gpr", "impedance", "ultrasound", "paper-sharp"])
def test_a_case(name, tmp_path):
    text = re.sub(r"#.*", "", all_examples()[name].files[0].read_text("utf-8"))
    cases, messages = outcomes(roughinv.load_case, text, tmp_path / "case.toml", 300)
    assert all(roughinv.Case(**case.model_dump()) == case for case in cases)
    assert all("case.toml" in message for message in messages)


def test_overrides(tiny_case_path):
    tables = roughinv.load_case(tiny_case_path).model_dump().items()
    keys = [f"{name}.{key}" for name, table in tables if isinstance(table, dict) for key in table]
    keys += ["seed", "frequencies", "frequencies.step", "sources.0.kind", "sources.7", "study"]
    rng, messages = random.Random(0), []
    for _ in range(600):
        key, value = rng.choice(keys), rng.choice(WORDS)
        varied = f'study.vary={{"{key}" = [{value}]}}'
        try:
            roughinv.load_case(tiny_case_path, [rng.choice([f"{key}={value}", varied])])
        except roughinv.InputError as error:
            messages.append(str(error))
    assert 100 < len(messages) < 600


@pytest.mark.parametrize("name", ["plain", "spreadsheet", "complex"])
def test_a_table_of_fields(name, tmp_path, tiny_case):
    def read(path):
        return roughinv.read_data(path, case=tiny_case)

    found, messages = outcomes(read, TABLES[name], tmp_path / "table.csv", 200)
    assert all(np.isfinite(data.values).all() and data.frequency.min() > 0 for data in found)
    assert all("table.csv" in message for message in messages)


@pytest.mark.parametrize("name", TABLES)
def test_describing_any_table(name, tmp_path):
    found, messages = outcomes(describe, TABLES[name], tmp_path / "table.csv", 100)
    assert all(summary["kind"] for summary in found)
    assert all("table.csv" in message for message in messages)
