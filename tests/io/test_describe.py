import json

import pytest

from roughinv.io.data_files import write_data
from roughinv.io.describe import describe
from roughinv.io.formats.profile_table import write_profile
from roughinv.io.store.whole_files import write_result
from roughinv.model.results.runs import Failure, HeldRuns


def test_each_kind_of_file(tmp_path, case, make_run):
    def summary(name):
        return json.loads(json.dumps(describe(tmp_path / name), allow_nan=False))

    run = make_run(case)
    (tmp_path / "case.txt").write_text("[lower]\n[surface]\nlength = 2\n")
    write_profile(tmp_path / "p.csv", [0, 1, 2], [0, 3, 0])
    write_result(tmp_path / "r.h5", HeldRuns(case, [[run]]), False)
    write_result(tmp_path / "study.h5", HeldRuns(case, [[run, run, run, Failure("")]]))
    for name, kind in [("d.csv", "field table"), ("d.h5", "data")]:
        write_data(tmp_path / name, run.data, case, False)
        found = [summary(name)[key] for key in ("kind", "measurements", "receivers")]
        assert found == [kind, 36, 6]
    assert summary("case.txt")["case"]["surface"]["length"] == 2
    assert summary("p.csv")["height_m"] == {"min": 0, "max": 3}
    assert summary("r.h5")["error"] == pytest.approx(run.error)
    assert summary("study.h5")["runs"] == {"not_run": 0, "fits": 0, "poor_fit": 3, "failed": 1}
