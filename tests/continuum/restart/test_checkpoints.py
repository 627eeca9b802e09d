"""Checkpoints of a few cells on one rank: when they are written, and which are refused."""

import json
import resource
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import pilefx
from pilefx.continuum import output
from pilefx.continuum.explicit.dynamics import Dynamics
from pilefx.continuum.explicit.energy import Balance
from pilefx.continuum.explicit.stages import Stages
from pilefx.continuum.restart import store
from pilefx.parallel import mpi
from tests.continuum.restart import runs
from tests.continuum.restart.runs import assert_same, checkpoints, column, frames, numbers, run, stop


@pytest.fixture(scope="module")
def whole():
    return numbers(run(column(), None))


@pytest.fixture(scope="module")
def stopped_once(tmp_path_factory):
    stop(column(), out := tmp_path_factory.mktemp("stopped"))
    return out


@pytest.fixture
def stopped(stopped_once, tmp_path):
    return Path(shutil.copytree(stopped_once, tmp_path / "out"))


def flip_a_bit(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


def test_a_run_may_be_stopped_again_and_retitled(stopped, whole):
    stop(column(checkpoint_interval=5000), stopped, at=(0.6, 0.8), resume=True)
    assert [path.name for path in checkpoints(stopped)] == ["step-000000031", "step-000000041"]
    assert_same(numbers(run(column().model_copy(update={"title": "New"}), stopped, resume=True)), whole, 1e-13)
    assert list(frames(stopped / "fields/soil.xdmf")) == pytest.approx(np.linspace(0, 0.1, 6))
    with pytest.raises(pilefx.InputError, match="there is no checkpoint"):
        run(column(), stopped, resume=True)


def test_wall_time_brings_checkpoints_and_handlers_are_put_back(tmp_path, whole):
    before, seen = [signal.getsignal(each) for each in (signal.SIGTERM, signal.SIGUSR1)], set()

    def progress(stage, done):
        seen.add(tuple(int(path.name[5:]) for path in checkpoints(tmp_path)))

    with pytest.warns(pilefx.PilefxWarning):
        result = pilefx.run(column(checkpoint_interval=1e-9), tmp_path, progress=progress)
    assert seen == {(), (1,), *((step, step + 5) for step in range(1, 42, 5))}
    assert_same(numbers(result), whole, 1e-13)
    assert before == [signal.getsignal(each) for each in (signal.SIGTERM, signal.SIGUSR1)]


def test_warnings_of_the_static_stages_survive_a_restart(tmp_path, monkeypatch):
    texts = ["layers[1] ('Argile à silex') kept creeping", "and so did another"]
    monkeypatch.setattr(Stages, "release", lambda stages: stages.warnings.extend(texts))
    stop(column(), tmp_path)
    assert set(texts) <= set(run(column(), tmp_path, resume=True).warnings)


def test_a_run_in_another_thread_needs_no_signals(stopped, whole):
    with ThreadPoolExecutor(1) as pool:
        assert_same(numbers(pool.submit(run, column(), stopped, resume=True).result()), whole, 1e-13)


@pytest.mark.parametrize(
    ("file", "damage"),
    [("part-00000.bin", flip_a_bit), ("part-00000.bin", Path.unlink), ("manifest.json", flip_a_bit)],
)
def test_a_damaged_checkpoint_gives_way_to_the_one_before(stopped, whole, file, damage):
    earlier, later = checkpoints(stopped)
    damage(later / file)
    result = run(column(), stopped, resume=True)
    assert any(f"{later.name} is unusable ({file}" in text and earlier.name in text for text in result.warnings)
    assert_same(numbers(result), whole, 1e-13)


def test_with_no_sound_checkpoint_each_fault_is_named(stopped):
    earlier, later = checkpoints(stopped)
    (earlier / "part-00000.bin").write_bytes(b"")
    (later / "manifest.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(pilefx.InputError, match=r"has format 2, and this release reads 1.*fails its checksum"):
        run(column(), stopped, resume=True)


@pytest.mark.parametrize(("file", "damage"), [("scratch/motion", flip_a_bit), ("fields/soil/00001.bin", Path.unlink)])
def test_damaged_output_is_refused(stopped, file, damage):
    damage(stopped / ".pilefx-working" / file)
    with pytest.raises(pilefx.InputError, match=r"cannot resume: .* from before the checkpoint"):
        run(column(), stopped, resume=True)


def test_a_changed_model_is_refused_and_the_checkpoints_stay(stopped):
    layers = (column().layers[0].model_copy(update={"undrained_strength": 10.001}),)
    changes = {
        "analysis": column(0.2),
        "output": column(frames=4),
        "layers": column().model_copy(update={"layers": layers}),
    }
    for table, model in changes.items():
        with pytest.raises(pilefx.InputError, match=f"the model has changed since the checkpoint, in its {table};"):
            run(model, stopped, resume=True)
    with pytest.raises(pilefx.InputError, match="the model has changed"):
        run(runs.pushed(), stopped, resume=True)
    assert len(checkpoints(stopped)) == 2


def test_a_changed_mesh_file_is_refused(tmp_path):
    model = pilefx.load(runs.write_group(tmp_path))
    model = model.model_copy(update={"piles": (), "caps": (), "loads": ()})
    stop(model, tmp_path / "out")
    runs.write_group(tmp_path, length=42.001)
    with pytest.raises(pilefx.InputError, match="in its mesh's nodes or cells;"):
        run(model, tmp_path / "out", resume=True)


def test_a_checkpoint_of_format_1_resumes_in_a_later_release(tmp_path, whole, monkeypatch):
    monkeypatch.setattr(store, "VERSION", "later")
    shutil.unpack_archive(runs.HERE / "format-1.zip", tmp_path / ".pilefx-working")
    result = run(column(fields=False), tmp_path, resume=True)
    assert any("the first 26 steps were taken by pilefx" in text for text in result.warnings)
    assert_same(numbers(result), whole)


def test_a_file_that_cannot_grow_stops_the_run_with_one_message(stopped, whole):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)

    def progress(stage, done):
        if stage == "Stepping":
            resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))

    try:
        with pytest.raises(pilefx.AnalysisError, match="could not be written: File too large"):
            pilefx.run(column(), stopped, resume=True, progress=progress)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert_same(numbers(run(column(), stopped, resume=True)), whole, 1e-13)


def test_sigterm_to_the_launcher_gives_exit_3_and_one_message(tmp_path):
    model = runs.write_group(tmp_path)
    model.write_text(model.read_text().replace("duration = 0.6\ngravity = true", "duration = 6000"))
    command = [sys.executable, "-m", "pilefx", "run", model, "--ranks", "2", "--out", tmp_path / "out"]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as launcher:
        try:
            assert any(line.startswith("Stepping") for line in launcher.stdout)
            launcher.terminate()
            (message,) = launcher.communicate(timeout=120)[1].splitlines()
        finally:
            launcher.kill()
    assert launcher.returncode == 3
    assert message.startswith(f"error: {model}: stopped by SIGTERM") and "--resume" in message
    assert len(checkpoints(tmp_path / "out")) == 1


def test_instability_stops_the_run_with_its_cause(monkeypatch):
    monkeypatch.setattr(Dynamics, "longest_step", lambda self, wanted: 3 * self.soil_limit)
    layers = (pilefx.Layer(bottom=4, density=2, shear_modulus=2e4, poisson=0.3),)
    model = column(20).model_copy(
        update={"layers": layers, "mesh": pilefx.Mesh(cell_size=2, extent=(6, 6), sides="fixed")}
    )
    with pytest.raises(pilefx.AnalysisError, match=r"unstable at .* s: .* near \(.*the step is too long"):
        run(model, None)


def test_a_hundred_thousand_steps_keep_flat_memory():
    held = []

    def progress(stage, done):
        if stage == "Stepping" and done in (0.5, 0.99):
            held.append(sys.getallocatedblocks())

    with pytest.warns(pilefx.PilefxWarning):
        assert pilefx.run(column(200), progress=progress).run.steps == 100_000
    assert held[1] - held[0] < 1000


def test_a_long_balance_keeps_few_even_samples_and_still_sees_every_one():
    balance = Balance(mpi().COMM_SELF)
    for number in range(10_002):
        assert balance.add(number, np.array([4.0, 1.0, 2.0 if number == 4321 else 3.0, 0.0]))
    assert balance.result().time.tolist() == [*range(0, 10_001, 16), 10_001]
    assert balance.error() == 0.25


def test_a_load_that_starts_on_a_sample_is_not_taken_for_instability():
    """With a frame at every step, the first step has motion but no work."""
    load = pilefx.Load(on="P", force=(100, 0, 0), history={"kind": "sine", "frequency": 5})
    analysis = pilefx.Analysis(kind="transient", duration=0.05)
    result = run(runs.pushed().model_copy(update={"loads": (load,), "analysis": analysis}), None)
    assert result.energy.external[1] == 0 < result.energy.kinetic[1]
    assert result.time[-1] == pytest.approx(0.05)


def test_a_large_mesh_keeps_fewer_frames_unless_told(tmp_path, monkeypatch):
    monkeypatch.setattr(output, "_MOST_SOIL_BYTES", 1)
    result = run(column(0.16).model_copy(update={"output": pilefx.Output()}), tmp_path)
    assert list(frames(tmp_path / "fields/soil.xdmf")) == pytest.approx(np.linspace(0, 0.16, 5))
    assert any("one frame in 10" in text for text in result.warnings)
    run(column(0.16, frames=40), tmp_path)
    assert len(frames(tmp_path / "fields/soil.xdmf")) == 41
