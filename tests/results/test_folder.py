import errno
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pilefx.errors import AnalysisError, InputError
from pilefx.results.folder import OutputFolder
from pilefx.results.write import write_results
from tests.results import samples


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def visible(path):
    files = {file.relative_to(path).as_posix(): file for file in path.rglob("*") if file.is_file()}
    return {name: file.read_text() for name, file in files.items() if ".pilefx" not in name}


def run(path, files, fails=False, resume=False):
    folder = OutputFolder(path)
    working = folder.open(resume)
    try:
        put(working, files)
        folder.publish_failure() if fails else folder.publish()
    finally:
        folder.close()


FIRST = {"summary.json": "1", "energy.csv": "1", "histories/1-A.csv": "1", "fields/soil.vtu": "1"}
SECOND = {"summary.json": "2", "report.html": "2", "fields/soil.vtu": "2"}


def test_a_run_replaces_all_of_the_last_and_nothing_of_the_users(tmp_path):
    run(tmp_path, FIRST | {"scratch/rows": "1", "checkpoints/one": "1"})
    assert visible(tmp_path) == FIRST
    mine = {"notes.txt": "mine", "fields/view.pvsm": "mine"}
    put(tmp_path, mine)
    run(tmp_path, SECOND)
    assert visible(tmp_path) == SECOND | mine
    assert {entry.name for entry in tmp_path.iterdir()} == {
        "summary.json", "report.html", "notes.txt", "fields", ".pilefx-files",
    }  # fmt: skip


def test_a_users_file_with_a_results_name_is_refused_before_the_run(tmp_path):
    put(tmp_path, {"energy.csv": "mine"})
    with pytest.raises(InputError, match=r"energy\.csv: pilefx did not write"):
        OutputFolder(tmp_path).open(False)
    assert [entry.name for entry in tmp_path.iterdir()] == ["energy.csv"]


def test_a_users_file_met_at_the_end_is_set_aside(tmp_path):
    put(tmp_path, {"fields/soil.vtu": "mine"})
    run(tmp_path, SECOND)
    assert visible(tmp_path) == SECOND | {"fields/soil.kept-1.vtu": "mine"}


def test_a_failure_leaves_earlier_results_and_goes_with_the_next_success(tmp_path):
    run(tmp_path, FIRST)
    run(tmp_path, {"modes.csv": "0"}, fails=True)
    run(tmp_path, SECOND, fails=True)
    assert visible(tmp_path) == FIRST | {f"failed/{name}": text for name, text in SECOND.items()}
    run(tmp_path, SECOND)
    assert visible(tmp_path) == SECOND
    assert not (tmp_path / "failed").exists()


def test_a_run_that_wrote_nothing_leaves_no_folder(tmp_path):
    run(tmp_path / "out", {}, fails=True)
    assert not list(tmp_path.iterdir())


def test_streamed_files_wait_for_a_resumed_run_only(tmp_path, caplog):
    streamed = {"checkpoints/one": "1", "scratch/rows": "1", "fields/soil.vtu": "1"}
    run(tmp_path, streamed | {"summary.json": "1"}, fails=True)
    assert visible(tmp_path) == {"failed/summary.json": "1", "failed/fields/soil.vtu": "1"}
    for resume, expected in ((True, streamed), (False, {})):
        folder = OutputFolder(tmp_path)
        assert visible(folder.open(resume)) == expected
        folder.close()
    assert f"--out {tmp_path / 'unfinished-1'} --resume" in caplog.text
    with pytest.raises(InputError, match="there is no checkpoint to resume from"):
        OutputFolder(tmp_path).open(True)
    folder = OutputFolder(tmp_path / "unfinished-1")
    assert visible(folder.open(True)) == streamed
    folder.close()


@pytest.mark.parametrize("moves", range(5))
def test_wherever_publishing_stops_no_summary_is_beside_other_files(tmp_path, monkeypatch, moves):
    run(tmp_path, FIRST)
    move, allowed = shutil.move, iter(range(moves))

    def failing(source, target):
        if next(allowed, None) is None:
            raise KeyboardInterrupt
        move(source, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(shutil, "move", failing)
        run(tmp_path, SECOND)
    left = visible(tmp_path)
    assert left in (FIRST, SECOND) or "summary.json" not in left
    run(tmp_path, {"summary.json": "3"})
    assert visible(tmp_path) == {"summary.json": "3"}


def test_a_second_run_is_refused_until_the_first_dies(tmp_path):
    script = (
        "import sys; from pilefx.results.folder import OutputFolder; "
        "folder = OutputFolder(sys.argv[1]); (folder.open(False) / 'checkpoints/one').write_text('1'); "
        "print(flush=True); input()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script, tmp_path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as first:
        first.stdout.readline()
        with pytest.raises(InputError, match="another run is writing here"):
            OutputFolder(tmp_path).open(False)
        first.kill()
    folder = OutputFolder(tmp_path)
    assert visible(folder.open(True)) == {"checkpoints/one": "1"}
    folder.close()


@pytest.mark.parametrize("name", ["file", "file/below"])
def test_a_place_that_cannot_be_a_folder_is_refused(tmp_path, name):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="results cannot be written here"):
        OutputFolder(tmp_path / name).open(False)


def test_a_damaged_list_of_files_removes_nothing_outside(tmp_path):
    put(tmp_path, {"mine": "mine", "out/.pilefx-files": f'{{"files": ["../mine", "{tmp_path.as_posix()}/mine", ""]}}'})
    run(tmp_path / "out", SECOND)
    assert (tmp_path / "mine").read_text() == "mine"


def test_a_full_disk_is_one_error_and_leaves_no_half_result(tmp_path, monkeypatch):
    run(tmp_path, FIRST)
    folder = OutputFolder(tmp_path)
    working = folder.open(False)

    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_text", full)
    with pytest.raises(AnalysisError, match="the disk is full"):
        write_results(samples.transient(), working)
    assert folder.publish_failure() is None
    folder.close()
    assert visible(tmp_path) == FIRST
