import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers.physics import distance
from helpers.radar import GPR, assert_same_survey, gpr_case

import roughinv
from roughinv import InputError, read_data
from roughinv.io.data_files import write_data
from roughinv.io.describe import describe

DATA = Path(__file__).parents[3] / "data/gprmax"
FIRST_SHOT = (
    'sources=[{kind="line", x=0.54, y=1.1}]',
    "receivers={x=0.66, y=1.1}",
    "data.source_step=0.06",
    "data.receiver_step=0.06",
)


@pytest.fixture(scope="module")
def scan():
    return read_data(GPR / "bscan.h5", case=gpr_case())


def version_3(path, name, shot=None):
    """The bundled traces in the layout of version 3: merged, or else one shot."""
    with h5py.File(GPR / name) as new, h5py.File(path, "w") as old:
        old.attrs.update(gprMax="3.1.7", nrx=1, dt=new.attrs["dt"])
        values = new["rxs/rx1/Ez"][()].reshape(new.attrs["Iterations"], -1)
        values = values if shot is None else values[:, shot]
        old["rxs/rx1/Ez"], old["rxs/rx1/Ex"] = values, 0 * values
        if shot is not None:
            old.attrs.update(nx_ny_nz=(1150, 350, 1), dx_dy_dz=(0.004,) * 3, nsrc=1)
            old["rxs/rx1"].attrs["Position"] = (0.66 + 0.06 * shot, 1.1, 0)
            source = old.create_group("srcs/src1")
            source.attrs.update(Type="HertzianDipole", Position=(0.54 + 0.06 * shot, 1.1, 0))
    return path


def test_the_scan_inverts_with_no_other_setting(scan):
    result = roughinv.invert(gpr_case(), scan)
    assert result.status == "fits"
    assert result.error < 0.027


def test_a_magnetic_model_in_another_plane_matches_the_forward_model():
    case = roughinv.Case(
        polarization="TM",
        lower={"permittivity": 4},
        surface={"length": 0.6, "center": 0.6, "level": 0.2, "kind": "flat"},
        data={"background": DATA / "hy_air.h5"},
    )
    data = read_data(DATA / "hy.h5", case=case)
    assert set(data.receiver_x.round(6)) == {0.6025, 0.7525}
    # Positions half a cell off would leave an error of 0.1.
    assert_same_survey(data, roughinv.simulate(case, like=data), 0.015)


def dipole_case(name, **keys):
    surface = {"length": 0.6, "center": 0.5, "level": 0.2, "kind": "flat"}
    data = {"background": DATA / f"{name}_air.h5"}
    return roughinv.Case(lower={"permittivity": 4}, surface=surface, data=data, **keys)


@pytest.mark.parametrize(("axis", "up", "places"), [("z", "y", {0.55}), ("x", "z", {0.555, 0.605})])
def test_a_3d_model_matches_the_forward_model_of_its_dipoles(axis, up, places):
    case = dipole_case(f"e{axis}", antennas={"kind": "dipole", "axis": axis})
    data = read_data(DATA / f"e{axis}.h5", case=case)
    assert f"its {up} axis pointing up" in data.notes[0]
    assert set(data.receiver_x.round(6)) == places
    # Lines would leave 0.6. What is left is the dispersion of cells of 10 mm.
    assert_same_survey(data, roughinv.simulate(case, like=data), 0.035)


def test_a_case_without_antennas_takes_the_files_dipoles(tmp_path):
    data = read_data(DATA / "ex.h5", case=(case := dipole_case("ex")))
    model = roughinv.ForwardMap(case, data)
    assert distance(model.fields(0 * model.x), data.values) < 0.035
    with pytest.raises(InputError, match='set kind = "dipole" and axis = "x"'):
        write_data(tmp_path / "fields.h5", data, case)


@pytest.mark.parametrize("antennas", [{"kind": "line"}, {"kind": "dipole", "axis": "z"}])
def test_other_antennas_than_the_files_are_refused(antennas):
    with pytest.raises(InputError, match="dipoles along x"):
        read_data(DATA / "ex.h5", case=dipole_case("ex", antennas=antennas))


def test_dipoles_side_by_side_are_refused(tmp_path):
    path = shutil.copyfile(DATA / "ex_air.h5", tmp_path / "beside.h5")
    with h5py.File(path, "r+") as file:
        file.attrs["srcsteps"] = (5, 0, 0)
        beside = file["srcs/src1"].attrs["Position"] + [0, 0.05, 0]
        for receiver in file["rxs"].values():
            receiver.attrs["Position"] = beside
    with pytest.raises(InputError, match="side by side"):
        describe(path)


def test_single_shots_give_what_their_merged_scan_does(tmp_path, scan):
    shots = [version_3(tmp_path / f"scan{n}.out", "bscan.h5", n) for n in reversed(range(58))]
    assert_same_survey(read_data(*shots, case=gpr_case()), scan)


def test_the_case_places_a_merged_version_3_scan(tmp_path, scan):
    merged = version_3(tmp_path / "scan_merged.out", "bscan.h5")
    air = f"data.background={version_3(tmp_path / 'air.out', 'air.h5', 0)}"
    assert describe(merged)["traces"] == 58
    with pytest.raises(InputError, match=r"without their positions.*data\.source_step"):
        read_data(merged, case=gpr_case(air))
    with pytest.raises(InputError, match="how its 58 shots move"):
        read_data(merged, case=gpr_case(air, *FIRST_SHOT[:3]))
    with pytest.raises(InputError, match=r"\[receivers\] has 2 points"):
        read_data(merged, case=gpr_case(air, *FIRST_SHOT, "receivers.x=[0.66, 0.7]"))
    # gprMax would have rounded this step to 15 cells.
    case = gpr_case(air, *FIRST_SHOT, "data.source_step=0.061")
    assert_same_survey(read_data(merged, case=case), scan)


def test_the_background_among_the_shots_is_left_out(scan):
    data = read_data(GPR / "air.h5", GPR / "bscan.h5", case=gpr_case())
    assert_same_survey(data, scan)
    assert "1 of 59 traces were left out" in " ".join(data.notes)


@pytest.mark.parametrize(
    ("group", "attributes", "message"),
    [
        ("/", {"nx_ny_nz": (100, 100, 100)}, 'traces of dipoles along z.*kind = "dipole"'),
        ("/", {"nx_ny_nz": (100, 1, 100)}, "has no Ey"),
        ("/", {"nsrc": 2}, "2 point sources"),
        ("/", {"dx_dy_dz": (0.002,) * 3}, "on the data's grid"),
        ("srcs/src1", {"Type": "MagneticDipole"}, "not a line source of Ez"),
    ],
)
def test_an_unsuitable_model_is_refused(tmp_path, group, attributes, message):
    air = shutil.copyfile(GPR / "air.h5", tmp_path / "air.h5")
    with h5py.File(air, "r+") as file:
        file[group].attrs.update(attributes)
    with pytest.raises(InputError, match=message):
        read_data(GPR / "bscan.h5", case=gpr_case(f"data.background={air}"))


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("polarization=TM", 'set polarization = "TE"'),
        ("data.background=absent.h5", r"data\.background: .*no such file"),
        (f"data.background={GPR / 'truth.csv'}", "holds no time traces"),
        (f"data.background={GPR / 'bscan.h5'}", "must be a shot in free space"),
        ("surface.level=1.2", "not above surface.level"),
        ("data.field=scattered", "Remove data.field"),
        ("frequencies=[300, 400]", "no energy at 2 frequencies from 300 Hz"),
    ],
)
def test_a_case_that_does_not_suit_the_scan_is_refused(override, message):
    with pytest.raises(InputError, match=message):
        read_data(GPR / "bscan.h5", case=gpr_case(override))


def test_a_damaged_file_is_refused(tmp_path):
    (tmp_path / "cut.out").write_bytes((GPR / "bscan.h5").read_bytes()[:200_000])
    with pytest.raises(InputError, match="truncated or damaged"):
        read_data(tmp_path / "cut.out", case=gpr_case())


def test_info_needs_no_case():
    summary = describe(GPR / "bscan.h5")
    assert (summary["kind"], summary["polarization"]) == ("time traces", "TE")
    np.testing.assert_allclose(list(summary["source_x_m"].values()), [0.54, 3.96])


def test_early_files_that_do_not_name_their_maker(tmp_path):
    merged, shot = version_3(tmp_path / "m.out", "bscan.h5"), tmp_path / "s.out"
    wanted = describe(merged), describe(version_3(shot, "bscan.h5", 2))
    with h5py.File(merged, "a") as file:
        del file.attrs["gprMax"]
        file.attrs["Iterations"] = len(file["rxs/rx1/Ez"])
    with h5py.File(shot, "a") as file:
        file["txs/tx1/Position"] = file["srcs/src1"].attrs["Position"]
        file["rxs/rx1/Position"] = file["rxs/rx1"].attrs.pop("Position")
        del file["srcs"], file.attrs["gprMax"], file.attrs["nx_ny_nz"], file.attrs["nsrc"]
        file.attrs.update(Iterations=len(file["rxs/rx1/Ez"]), ntx=1)
        file.attrs["dx, dy, dz"] = file.attrs.pop("dx_dy_dz")
    assert (describe(merged), describe(shot)) == wanted
    assert wanted[1]["source_x_m"]["min"] == pytest.approx(0.66)


def test_shots_on_a_raster_keep_the_third_axis(tmp_path):
    paths = [shutil.copyfile(DATA / "ez.h5", tmp_path / f"{line}.h5") for line in range(2)]
    with h5py.File(paths[1], "r+") as file:
        for group in (file["srcs/src1"], *file["rxs"].values()):
            group.attrs["Position"] = group.attrs["Position"] + [0, 0, 0.1]
    for up in (None, "y"):
        options = {"background": DATA / "ez_air.h5", "up": up}
        data = read_data(*paths, case=roughinv.Case(lower={"permittivity": 4}, data=options))
        assert np.ptp(data.receiver_z) == pytest.approx(0.1)
        assert np.unique([source.z for source in data.sources]) == pytest.approx(
            np.unique(data.receiver_z)
        )
    with pytest.raises(InputError, match=r"data\.up says is upright"):
        read_data(*paths, case=roughinv.Case(lower={}, data={"up": "z"}))
