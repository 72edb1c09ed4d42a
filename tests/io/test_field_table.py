import re

import pytest

from roughinv.io.field_table import read_field_table
from roughinv.model.errors import InputError
from roughinv.model.measurements import with_sources

TEXT = """\
frequency_hz,receiver_x_m,receiver_y_m,real,imag
3e8,-0.5,1.5,0.25,-1.5e-2
4e8,0.5,1.5,-0.75,2
"""


@pytest.fixture
def read(tmp_path):
    def read(text, case=None):
        (tmp_path / "f.csv").write_text(text, encoding="utf-8")
        return read_field_table(tmp_path / "f.csv", case)

    return read


FORMS = {
    "clean": TEXT,
    "semicolons": "sep=;\n" + TEXT.replace(",", ";").replace(".", ","),
    "tabs": TEXT.replace(",", "\t"),
    "aligned": TEXT.replace(",", "   "),
    "quoted": re.sub(r"[^,\n]+", lambda cell: f'"{cell[0].replace(".", ",")}"', TEXT),
    "titled": '2024 survey, "real data\n\n' + TEXT.replace("\n", "\n,,,,\n# note\n"),
    "commented header": "# " + TEXT,
    "header in a comment too": TEXT.replace(
        "imag\n", "imag\n# was imag,real,frequency_hz,receiver_x_m,receiver_y_m,imag\n"
    ),
    "spelling": TEXT.replace("frequency_hz", "Frequency (Hz)").replace("-", "−").upper(),
    "reversed": "\n".join(",".join(line.split(",")[::-1]) for line in TEXT.split()),
    "joined": TEXT.replace("4e8", TEXT.split()[0] + "\n4e8"),
    "extra column": TEXT.replace("\n", ",remark\n"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_the_same(read, form):
    data = read(FORMS[form])
    assert data.frequency.tolist() == [3e8, 4e8]
    assert (data.receiver_x.tolist(), data.receiver_y.tolist()) == ([-0.5, 0.5], [1.5, 1.5])
    assert data.values.tolist() == [0.25 - 0.015j, -0.75 + 2j]
    assert len(data.notes) == (form == "extra column")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-0.75", "NaN", "line 3: real is nan"),
        ("-0.75", "-inf", "line 3: real is -inf"),
        ("-0.75", "", "line 3: real is empty"),
        ("4e8", "#N/A", "line 3: frequency_hz is '#N/A'"),
        ("4e8", "-4e8", "line 3: frequency_hz is -4e+08"),
        ("4e8", '"400,000"', "Use one decimal mark"),
        ("-0.75", "-0,75", "line 3: the header names 5 columns, and this row has 6"),
        ("-0.75,", "", "line 3: the header names 5 columns, and this row has 4"),
        ("frequency_hz", "frequency (MHz)", "Give frequency_mhz in hertz"),
        ("receiver_x_m", "receiver_x_mm", "Give receiver_x_mm in metres"),
        ("real,imag", "magnitude,phase", "real and imaginary parts only"),
        ("receiver_y_m", "reciever_y_m", "If reciever_y_m is that column"),
        ("imag\n", "imag\nMHz,m,m,V,V\n", "line 2: a row of units is not read"),
        ("imag\n", "imag,real\n", "two columns are real"),
        ("\n", ",source_x_mm\n", "line 1: the column source_x_mm seems to describe the source"),
        (TEXT, TEXT.split()[0], "no rows"),
        (TEXT, "", "no line names the columns"),
    ],
)
def test_a_fault_is_named(read, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(TEXT.replace(old, new))


def test_the_source_must_be_clear(read, case):
    def with_column(name, value):
        return TEXT.replace("\n", f",{value}\n").replace(f"imag,{value}", f"imag,{name}")

    assert read(with_column("source", 2), case).source.tolist() == [2, 2]
    with pytest.raises(InputError, match="The case has 3 sources"):
        with_sources(read(TEXT), case)
    with pytest.raises(InputError, match=r"line 2: source is 0\.5"):
        read(with_column("source", 0.5))
    with pytest.raises(InputError, match="no column source_y_m"):
        read(with_column("source_x_m", 1))
