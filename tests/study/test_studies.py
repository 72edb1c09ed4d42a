import numpy as np
import pytest

import roughinv
from roughinv.forward.solvers.unbounded import UnboundedModel
from roughinv.model.data.survey import planned_survey
from roughinv.model.editing.keys import with_keys
from roughinv.model.errors import InputError
from roughinv.study.scheduler import Scheduler
from roughinv.study.tasks import CleanFields, ForwardTask
from roughinv.study.workload import study_workload

SAMPLING = {"noise.level": [0.0, 0.1], "receivers.x.step": [0.2, 0.4]}


def study(case, realizations=1, **vary):
    return with_keys(case, {"study": {"realizations": realizations, "vary": vary}})


def test_noise_and_sampling_share_surfaces_and_clean_data(tiny_case, monkeypatch):
    simulate, calls = UnboundedModel.simulate, []
    monkeypatch.setattr(UnboundedModel, "simulate", lambda *a: calls.append(1) or simulate(*a))
    result = roughinv.run(study(tiny_case, 2, **SAMPLING))
    assert (result.shape, len(calls)) == ((4, 2), 2 * 3)
    assert result.variations[1] == {"noise.level": 0.0, "receivers.x.step": 0.4}
    fine, coarse, noisy = (result[v, 1].data for v in range(3))
    np.testing.assert_array_equal(fine.values.reshape(6, 21)[:, ::2].ravel(), coarse.values)
    assert np.abs(noisy.values / fine.values - 1) == pytest.approx(0.1)
    assert (result.errors[0] < result.errors[2]).all()
    assert result[0, 0].data.truth.height(0.0) != fine.truth.height(0.0)


def test_a_run_does_not_depend_on_the_rest_of_the_study(tiny_case, tiny_result):
    result = roughinv.run(study(tiny_case, 2, **{"lower.permittivity": [9.0, 4.0]}))
    np.testing.assert_array_equal(result[1, 0].fitted, tiny_result.fitted)
    assert result[0, 1].case.lower.permittivity == 9


def test_every_variation_finds_its_own_rows_in_the_shared_survey(tiny_case):
    bands = [{"start": 1e8, "stop": 4e8, "step": 1e8 / 3}, 2e8, [4e8, 1.5e8]]
    workload = study_workload(
        study(tiny_case, frequencies=bands, **{"receivers.x.step": [0.1, 0.3, 0.7]})
    )
    (group,) = workload.groups
    assert (len(group.scenes), len(group.survey)) == (11, 11 * 2 * 41)
    for member in workload.members:
        own, shared = planned_survey(member.case), group.survey.select(member.rows)
        for name in ("frequency", "source", "receiver_x", "receiver_y"):
            assert getattr(shared, name) == pytest.approx(getattr(own, name), rel=1e-12, abs=1e-12)


def test_one_failed_run_is_recorded_and_the_rest_go_on(tiny_case, tmp_path):
    roughinv.run(study(tiny_case, **{"surface.rms_height": [0.04, 9.0]})).save(tmp_path / "s.h5")
    result = roughinv.load_result(tmp_path / "s.h5")
    assert [result[v, 0].status for v in range(2)] == ["fits", "failed"]
    assert "not above the ground" in result[1, 0].message
    assert np.isnan(result.errors[:, 0]).tolist() == [False, True]
    with pytest.raises(InputError, match="Choose one run"):
        result.height(0.0)


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ('{"noise.levle" = [1]}', "study.vary: noise.levle.*level"),
        ('{"noise.level" = [0.1, -1]}', "study.vary: noise.level"),
        ('{"noise.level" = 0.1}', "list"),
        ('{"study.realizations" = [1]}', "cannot change the study"),
        ('{"seed" = {start = 0, stop = 99999, step = 1}}', "limit"),
    ],
)
def test_a_bad_variation_is_refused_on_loading(tiny_case_path, vary, message):
    with pytest.raises(InputError, match=message):
        roughinv.load_case(tiny_case_path, [f"study.vary={vary}"])


def test_varied_keys_may_be_unquoted_and_take_ranges(tiny_case_path):
    vary = "study.vary={noise.level = {start = 0.1, stop = 0.3, step = 0.1}}"
    assert roughinv.load_case(tiny_case_path, [vary]).study.vary == {"noise.level": [0.1, 0.2, 0.3]}


def test_a_sweep_starts_as_soon_as_its_data_exist(tiny_case):
    workload = study_workload(study(tiny_case, 2))
    scheduler, scenes = Scheduler(workload, workers=8), workload.groups[0].scenes
    first = [scheduler.next_task() for _ in range(4)]
    order = [(task.realization, *task.scenes) for task in first]
    assert order == [(0, 2), (0, 1), (0, 0), (1, 2)]
    for task in first[:3]:
        (number,) = task.scenes
        scheduler.record(task, {number: CleanFields(np.ones(len(scenes[number].rows)), 0.0)})
    sweep = scheduler.next_task()
    assert (sweep.realization, sweep.clean.all()) == (0, True)
    assert isinstance(scheduler.next_task(), ForwardTask)
