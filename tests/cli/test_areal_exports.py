"""export and info, on a result over x and z."""

import hashlib
import json
from dataclasses import replace
from xml.etree import ElementTree
from zipfile import ZipFile

import numpy as np
import pytest
import tifffile
from helpers.areal_runs import SEEN, SEEN_Z, areal_case, areal_run
from helpers.layered_runs import result_of

from roughinv.io.formats.height_map import read_height_map
from roughinv.model.case.data_options import DataOptions


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path, result = tmp_path_factory.mktemp("area") / "r.h5", result_of(areal_run(areal_case(True)))
    result.save(path)
    return path, result


def test_the_table_is_a_grid_of_square_cells_that_reads_back(cli, saved):
    path, result = saved
    summary = json.loads(cli(f"export {path} -o s.csv --json").out)
    table = np.genfromtxt("s.csv", delimiter=",", names=True)
    assert table.dtype.names == ("x_m", "z_m", "height_m", "std_m")
    x, z = table["x_m"], table["z_m"]
    assert (x[0], x[-1], z[0], z[-1], len(x)) == (*SEEN, *SEEN_Z, summary["points"])
    assert np.diff(result.x)[0] == pytest.approx(np.diff(result.z)[0], rel=1e-3)
    assert table["height_m"] == pytest.approx(result.height(x, z))
    assert table["std_m"] == pytest.approx(result.std(x, z))
    read = read_height_map("s.csv", DataOptions(), lambda _: ("surface.unit", None))
    assert read[2] == pytest.approx(result.height(result.x[:, None], result.z))


def test_an_x3p_is_right_handed_and_passes_its_checksums(cli, saved):
    path, result = saved
    assert cli(f"export {path} -o s.X3P").status == 0
    with ZipFile("s.X3P") as file:
        main, root = file.read("main.xml"), ElementTree.parse(file.open("main.xml")).getroot()
        points = file.read(root.findtext("Record3/DataLink/PointDataLink"))
        checksum = file.read(root.findtext("Record4/ChecksumFile")).decode()
    assert root.tag == "{http://www.opengps.eu/2008/ISO5436_2}ISO5436_2"
    assert checksum.split() == [hashlib.md5(main).hexdigest(), "*main.xml"]
    assert root.findtext(".//MD5ChecksumPointData") == hashlib.md5(points).hexdigest()
    first, second = (
        float(root.findtext(f".//C{n}/Offset"))
        + float(root.findtext(f".//C{n}/Increment")) * np.arange(int(root.findtext(f".//Size{n}")))
        for n in "XY"
    )
    heights = np.frombuffer(points, "<f8").reshape(len(second), len(first))
    assert heights == pytest.approx(result.height(first, -second[:, None]))


def test_a_geotiff_places_its_pixels(cli, saved):
    path, result = saved
    assert cli(f"export {path} -o s.tif").status == 0
    with tifffile.TiffFile("s.tif") as file:
        (height, std), keys = file.asarray(), file.geotiff_metadata
    (east, north), steps = keys["ModelTiepoint"][3:5], keys["ModelPixelScale"]
    east = east + steps[0] * (np.arange(height.shape[1]) + 0.5)
    north = north - steps[1] * (np.arange(height.shape[0])[:, None] + 0.5)
    assert height == pytest.approx(result.height(east, -north))
    assert std == pytest.approx(result.std(east, -north))


def test_without_a_posterior_only_heights_are_written(cli):
    result = result_of(replace(areal_run(), covariance_factor=None))
    result.save("r.h5")
    assert cli("export r.h5 -o s.tiff").status == 0
    assert tifffile.imread("s.tiff").shape == (len(result.z), len(result.x))


@pytest.mark.parametrize("name", ["s.x3p", "s.tif"])
def test_a_profile_is_refused_as_a_map(cli, tiny_result, tmp_path, name):
    tiny_result.save("r.h5")
    refusal = cli(f"export r.h5 -o {name}")
    assert (refusal.status, (tmp_path / name).exists()) == (2, False)
    assert "surface.width" in refusal.err


def test_info_gives_the_area_and_its_roughness(cli, saved):
    path, result = saved
    summary = json.loads(cli(f"info {path} --json").out)
    assert summary["z_span_m"] == {"min": SEEN_Z[0], "max": SEEN_Z[1]}
    assert summary["roughness"]["Sa"] == result.roughness["Sa"]._asdict()
