"""Studies of surfaces that have a width."""

import numpy as np
import pytest

import roughinv
from roughinv import Case, InputError
from roughinv.model.data.survey import antenna_pairs, antenna_z, planned_survey
from roughinv.study.realization import noisy_data
from roughinv.study.workload import study_workload

SIDE = np.linspace(-0.3, 0.3, 5)
ROUGH = {"kind": "gaussian", "rms_height": 0.015, "correlation_length": 0.2}


def study_of(vary, **keys):
    case = {
        "frequencies": [400.0, 700.0],
        "upper": {"speed": 343.0, "density": 1.2},
        "lower": {"boundary": "hard"},
        "antennas": {"kind": "point"},
        "surface": {**ROUGH, "length": 0.8, "width": 0.8},
        "scan": {"x": SIDE, "z": SIDE, "y": 0.4, "offset": 0.1},
    }
    return Case(**{**case, **keys}, study={"vary": vary})


@pytest.mark.parametrize("surface", [ROUGH, {**ROUGH, "length": 0.8, "width": 0.8}])
def test_rasters_share_one_simulation(surface):
    workload = study_workload(study_of({"scan.z.step": [0.15, 0.3, 0.2]}, surface=surface))
    (group,) = workload.groups
    assert len(group.survey) == 2 * 5 * 7
    for member in workload.members:
        own = planned_survey(member.case)
        data = noisy_data(member.case, group.survey.select(member.rows), 0, group.survey)
        for places in (antenna_pairs, antenna_z):
            np.testing.assert_allclose(places(data), places(own), atol=1e-12)
        assert member.case.forward.tolerance == (3e-3 if member.case.surface.length else 1e-2)


def test_areas_and_profiles_are_not_mixed():
    line = {"x": SIDE, "y": 0.4}
    with pytest.raises(InputError, match="Make them two studies"):
        study_workload(study_of({"scan.z": [0, [0, 0.3]]}, surface=ROUGH, scan=line))


@pytest.mark.thorough
def test_a_study_of_an_area_runs(tmp_path):
    result = roughinv.run(study_of({"noise.level": [0.01, 0.03]}), tmp_path / "study.h5")
    assert [result[number, 0].error < 0.5 for number in range(2)] == [True, True]
