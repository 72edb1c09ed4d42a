"""The finite-element TE survey reads the same in every form that people save it in."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import roughinv
from roughinv.io.describe import describe

FEM = Path(roughinv.__file__).parent / "examples" / "fem"
F, SX, SY, X, Y, RE, IM = np.loadtxt(FEM / "te.csv", delimiter=",", skiprows=1).T
U = RE + 1j * IM
SI = F, SX, SY, X, Y
MM = [1e3 * length for length in SI[1:]]
DB, DEG = 20 * np.log10(abs(U)), np.angle(U, deg=True)
NAMES = "frequency_hz,source_x_m,source_y_m,receiver_x_m,receiver_y_m"
GRID = U.reshape(-1, 3, 81)
AXES = {
    "freq_GHz": F[::243] / 1e9,
    "tx_x_m": SX[:243:81],
    "tx_y_m": SY[:243:81],
    "rx_x_mm": MM[2][:81],
    "rx_y_mm": 1500,
}


def table(header, *columns, separator=","):
    rows = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows, ""])


def check(path, **keys):
    case = roughinv.load_case(FEM / "te.toml", [f"data.{key}={keys[key]}" for key in keys])
    found, clean = roughinv.read_data(path, case=case), roughinv.read_data(FEM / "te.csv")
    assert found.sources == clean.sources
    assert not found.phaseless
    for name in ("frequency", "source", "receiver_x", "receiver_y"):
        np.testing.assert_array_equal(getattr(found, name), getattr(clean, name))
    np.testing.assert_allclose(found.values, clean.values, rtol=1e-13)
    return found


TABLES = {
    "units in names": lambda: table(
        "Frequency (GHz),Tx X [mm],Tx Y [mm],x [mm],y / mm,Re(Ez),Im(Ez)", F / 1e9, *MM, RE, IM
    ),
    "units below": lambda: table(
        "Survey 3\n\nFREQ;SX;SY;RX;RY;Mag;Phase\nMHz;µm;µm;µm;µm;dB(V/m);°",
        *(F / 1e6, *(1e3 * length for length in MM), DB, DEG),
        separator=";",
    ).replace(".", ","),
    "radians": lambda: table(f"{NAMES},amplitude (V/m),phase_rad", *SI, abs(U), np.angle(U)),
    "analyser": lambda: table(f"{NAMES},S21 (dB),S21 (deg)", *SI, DB, DEG).replace(",", "\t"),
    "python": lambda: table(f"# {NAMES},field", *SI, U).replace(",", " "),
    "matlab": lambda: table(f"{NAMES},Ez", *SI, (f"{u.real} {u.imag:+}i" for u in U)),
}


@pytest.mark.parametrize(
    ("form", "encoding"),
    [
        *((form, "utf-8-sig") for form in TABLES),
        *(("units below", e) for e in ("utf-16", "cp1252", "cp850")),
    ],
)
def test_tables(tmp_path, form, encoding):
    (tmp_path / "d.txt").write_text(TABLES[form](), encoding=encoding, newline="\r\n")
    assert check(tmp_path / "d.txt").notes == ()


def test_keys_give_the_units_and_convention(tmp_path):
    (tmp_path / "d.csv").write_text(table("f,sx,sy,x,y,mag,phase", F / 1e6, *MM, abs(U), -DEG))
    units = {"frequency_unit": "MHz", "length_unit": "mm", "phase_unit": "degrees"}
    check(tmp_path / "d.csv", time_convention="exp(+jwt)", **units)
    assert "data.frequency_unit" in describe(tmp_path / "d.csv")["notes"][0]


def test_duplicates_and_gaps_are_counted(tmp_path):
    lines = (FEM / "te.csv").read_text().splitlines()
    (tmp_path / "d.csv").write_text("\n".join([*lines, *lines[5:8], "9e8,0,2,0,1,,"]))
    gaps, copies = check(tmp_path / "d.csv").notes
    assert f"left out 1 of {len(U) + 4} rows" in gaps
    assert f"Dropped 3 of {len(U) + 3} rows" in copies


def save_v73(path, arrays):
    """As MATLAB does: a header before the HDF5, reversed axes, and real/imag compounds."""

    def put(group, members):
        for name, value in members.items():
            if isinstance(value, dict):
                put(group.create_group(name), value)
                kind = "struct"
            elif isinstance(value, str):
                group[name], kind = np.array([[ord(c)] for c in value], dtype=np.uint16), "char"
            else:
                array, kind = np.atleast_2d(value).T, "double"
                if np.iscomplexobj(array):
                    array = np.rec.fromarrays([array.real, array.imag], names="real,imag")
                group[name] = array
            group[name].attrs["MATLAB_class"] = np.bytes_(kind)

    with h5py.File(path, "w", userblock_size=512) as file:
        put(file, arrays)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


SAVERS = {
    "v5.mat": lambda path, arrays: savemat(path, arrays, do_compression=True),
    "v73.mat": save_v73,
    "v73.h5": save_v73,
    "d.npz": lambda path, arrays: np.savez(path, **arrays),
}
LAYOUTS = {
    "columns": {**dict(zip(NAMES.split(","), SI, strict=True)), "real": RE, "imag": IM},
    "grid": {**AXES, "field": GRID, "title": "survey"},
    "polar": {**AXES, "mag_db": DB.reshape(GRID.shape), "phase_deg": DEG.reshape(GRID.shape)},
    "moving receivers": {**AXES, "rx_x_mm": MM[2][:243].reshape(3, 81), "Ez": GRID},
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("name", SAVERS)
def test_arrays(tmp_path, name, layout):
    SAVERS[name](tmp_path / name, LAYOUTS[layout])
    assert check(tmp_path / name).notes == ()
    assert describe(tmp_path / name)["measurements"] == len(U)


@pytest.mark.parametrize("name", ["v5.mat", "v73.mat"])
def test_structs(tmp_path, name):
    scan = {"f_hz": F, "tx": {"x_m": SX, "y_m": SY}, "rx": {"x_m": X, "y_m": Y}, "E": U}
    SAVERS[name](tmp_path / name, {"scan": scan})
    check(tmp_path / name)


@pytest.mark.parametrize("name", SAVERS)
def test_axes_of_equal_length_are_asked_for(tmp_path, name):
    square = GRID[:3].transpose(1, 2, 0)
    SAVERS[name](tmp_path / name, {**AXES, "freq_GHz": AXES["freq_GHz"][:3], "field": square})
    with pytest.raises(roughinv.InputError, match=r"data\.axes"):
        roughinv.read_data(tmp_path / name)
    case = roughinv.load_case(FEM / "te.toml", ['data.axes=["source", "receiver", "frequency"]'])
    found = roughinv.read_data(tmp_path / name, case=case)
    order = np.argsort(found.frequency, kind="stable")
    assert found.values[order].tolist() == U[:729].tolist()
