import errno
import os
from pathlib import Path

import pytest

from roughinv.io.output import atomic_output, check_output
from roughinv.model.errors import InputError


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old.csv").write_text("old")
    return tmp_path / "old.csv"


def write(path, overwrite, then=lambda: None):
    with atomic_output(path, overwrite) as temporary:
        temporary.write_text("new")
        then()


def test_outputs_that_cannot_be_written_are_refused(tmp_path, old):
    names = {old: "exists", tmp_path: "a folder", tmp_path / "no" / "r.h5": "no folder"}
    for path, message in names.items():
        with pytest.raises(InputError, match=message):
            check_output(path, overwrite=False)
    check_output(old, overwrite=True)
    assert list(tmp_path.iterdir()) == [old]


def test_the_folder_is_really_tried(tmp_path, monkeypatch):
    def refuse(*args, **kwargs):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(Path, "touch", refuse)
    with pytest.raises(InputError, match=r"cannot be written \(Permission denied"):
        check_output(tmp_path / "r.h5", overwrite=False)


@pytest.mark.skipif(os.name != "posix", reason="needs pipes and links")
def test_pipes_and_links_are_not_replaced(tmp_path, old):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="pipe"):
        write(tmp_path / "pipe", True)
    (tmp_path / "link").symlink_to(old)
    write(tmp_path / "link", True)
    assert old.read_text() == "new"


@pytest.mark.parametrize(
    ("fault", "raised", "message"),
    [
        (KeyboardInterrupt(), KeyboardInterrupt, None),
        (OSError(errno.ENOSPC, "No space"), InputError, "disk is full"),
    ],
)
def test_a_failed_write_leaves_the_old_file_alone(tmp_path, old, fault, raised, message):
    def fail():
        raise fault

    with pytest.raises(raised, match=message):
        write(old, True, fail)
    assert list(tmp_path.iterdir()) == [old]
    assert old.read_text() == "old"


def test_a_file_made_in_the_meantime_is_kept(tmp_path):
    path = tmp_path / "r.csv"
    with pytest.raises(InputError, match="exists"):
        write(path, False, lambda: path.write_text("other"))
    assert path.read_text() == "other"
