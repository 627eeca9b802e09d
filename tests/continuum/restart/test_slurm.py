"""The Slurm script, with stand-ins for Slurm's commands."""

import os
import subprocess

import pytest

from tests.ranks import ROOT


@pytest.mark.parametrize(
    ("message", "status", "checkpoint", "requeued"),
    [("", 0, False, False), ("error: stopped by SIGTERM at 1 s", 3, False, True), ("error: unstable", 3, True, False)],
)
def test_it_resumes_from_a_checkpoint_and_requeues_only_when_stopped(tmp_path, message, status, checkpoint, requeued):
    for name, script in {"srun": f'echo "$@"; echo "{message}" >&2; exit {status}', "scontrol": 'echo "$@"'}.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    if checkpoint:
        (tmp_path / "site-results/.pilefx-working/checkpoints/step-000000001").mkdir(parents=True)
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}", "SLURM_JOB_ID": "7"}
    command = ["bash", ROOT / "containers/slurm.sh", "models/site.toml"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    expected = ["pilefx run models/site.toml --out site-results" + " --resume" * checkpoint] + ["requeue 7"] * requeued
    assert (done.returncode, done.stdout.splitlines(), done.stderr.strip()) == (status, expected, message)
