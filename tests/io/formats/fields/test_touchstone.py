import pickle

import numpy as np
import pytest
from helpers.radar import assert_is_fem_survey, fem_case, fem_survey

from roughinv import InputError, read_data
from roughinv.io.describe import describe
from roughinv.io.formats.fields.touchstone import read_sweep

HEADER = "File,source_x_m,source_y_m,receiver_x_m,receiver_y_m\n"


def rows(*columns):
    return "".join(" ".join(map(repr, row)) + "\n" for row in np.column_stack(columns).tolist())


def version_1(frequency, s21):
    ones = np.ones((len(s21), 2))
    return "! analyser\n# MHz S RI R 50\n" + rows(
        frequency / 1e6, ones, s21.real, s21.imag, ones, ones
    )


def version_2(frequency, s21):
    ones, polar = np.ones((len(s21), 2)), (20 * np.log10(abs(s21)), np.angle(s21, deg=True))
    return (
        "[Version] 2.0\n# GHz S DB R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
        f"[Number of Frequencies] {len(s21)}\n[Network Data]\n"
        f"{rows(frequency / 1e9, ones, ones, *polar, ones)}[End]\n"
    )


def write_survey(index, frequency, pairs, values, form=version_1, suffix="s2p"):
    lines = [HEADER]
    for number, pair in enumerate(pairs.T.tolist()):
        name = f"{index.stem} {number}.{suffix}"
        (index.parent / name).write_text(form(frequency, values[:, number]))
        lines.append(",".join([name, *map(repr, pair)]) + "\n")
    index.write_text("".join(lines))
    return index


@pytest.mark.parametrize(("form", "suffix"), [(version_1, "S2P"), (version_2, "ts")])
def test_sweeps_read_back_as_the_clean_table(tmp_path, form, suffix):
    frequency, pairs, fields = fem_survey()
    index = write_survey(tmp_path / "scan.csv", frequency, pairs, fields.conj(), form, suffix)
    data = read_data(index, case=fem_case())
    assert_is_fem_survey(data)
    assert 'inversion.estimate = ["gain"]' in data.notes[-1]
    assert describe(index)["measurements"] == len(data)
    assert describe(tmp_path / f"scan 0.{suffix}")["ports"] == 2


def test_backgrounds_are_matched_by_offset(tmp_path):
    frequency, pairs, fields = fem_survey()
    direct = np.exp(1j * np.outer(frequency / 1e8, pairs[2] - pairs[0]))
    index = write_survey(tmp_path / "scan.csv", frequency, pairs, fields + direct)
    air = write_survey(tmp_path / "air.csv", frequency, pairs[:, ::-1] + 7, direct[:, ::-1])
    keys = "data.time_convention=exp(-iwt)", "data.field=total"
    assert_is_fem_survey(read_data(index, case=fem_case(f"data.background={air}", *keys)))
    with pytest.raises(InputError, match="one background file for each offset"):
        read_data(index, case=fem_case(f"data.background={tmp_path / 'air 0.s2p'}"))


def test_one_background_serves_a_moving_pair(tmp_path):
    pairs = np.array([[0, 1], [1, 1], [0.2, 1.2], [1, 1]])
    index = write_survey(tmp_path / "scan.csv", np.array([2e8]), pairs, np.array([[3 + 1j, 4]]))
    air = tmp_path / "air.s2p"
    case = fem_case(f"data.background={air}")
    air.write_text(version_1(np.array([1e8, 2e8]), np.array([9, 1 + 0j])))
    assert read_data(index, case=case).values.tolist() == [2 - 1j, 3]
    assert read_data(index, case=fem_case("data.parameter=s12")).values.tolist() == [1 - 1j] * 2
    with pytest.raises(InputError, match="2-port file has no S31"):
        read_data(index, case=fem_case("data.parameter=S31"))
    air.write_text(version_1(np.array([1e8]), np.array([1j])))
    with pytest.raises(InputError, match="same sweep settings"):
        read_data(index, case=case)


@pytest.mark.parametrize(
    "text",
    [
        "#\n0.5 2.0 90\n",
        "# ri R 75 mhz ! any order\n500 0 2\n",
        "# MHz S RI R 50\n0 1 0\n500,0 0,0 2,0\n",
        "! Gamma, 25 °C\r\n#\tHZ\tS\tMA\r\n5e8\t2\t90 ! marker\r\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_a_sweep_may_be_spelled_in_many_ways(tmp_path, text, encoding):
    (tmp_path / "a.s1p").write_bytes(text.encode(encoding))
    sweep = read_sweep(tmp_path / "a.s1p")
    assert sweep.frequency.tolist() == [5e8]
    assert sweep.parameter("S11") == pytest.approx([2j])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 1 0 1 0 1 0 1 0\n", "no option line"),
        ("# Hertz\n1 1 0 1 0 1 0 1 0\n", "line 1.*not an option line"),
        ("# Hz\n", "incomplete"),
        ("# Hz\n1 1 0 1 0 1 0 1 0\n2 1 0 1\n", "not a whole Touchstone"),
        ("# Hz\n1 1 0\n", "not a whole Touchstone"),
        ("# Hz\n1 1 0\n2 1 0\n3 1 0\n", "not a whole Touchstone"),
        ("# Hz\n2 1 0 1 0 1 0 1 0\n1 1 0 1 0 1 0 1 0\n", "do not rise"),
        ("# Hz\n1 1 0 nan 0 1 0 1 0\n", "NaN"),
        ("# Hz\n1 1 0 0 0 1 0 1 0\n", "S21 is zero"),
    ],
)
def test_a_bad_sweep_is_refused(tmp_path, text, message):
    (tmp_path / "a.s2p").write_text(text)
    with pytest.raises(InputError, match=message):
        read_sweep(tmp_path / "a.s2p").parameter("S21")


def test_a_pickle_is_never_loaded(tmp_path):
    class Folder:
        def __reduce__(self):
            return (tmp_path / "made").mkdir, ()

    (tmp_path / "a.s2p").write_bytes(pickle.dumps(Folder(), protocol=0))
    with pytest.raises(InputError):
        read_sweep(tmp_path / "a.s2p")
    assert not (tmp_path / "made").exists()


def test_a_sweep_needs_an_index_and_an_index_its_sweeps(tmp_path):
    with pytest.raises(InputError, match="List the files in a table"):
        read_data(tmp_path / "a.s2p")
    (tmp_path / "scan.csv").write_text(HEADER + "a.s2p,0,1,1,1\n")
    with pytest.raises(InputError, match=r"scan\.csv, line 2: .*a\.s2p: no such file"):
        read_data(tmp_path / "scan.csv")
