"""Every demo runs, and asserts its own number."""

import subprocess
import sys

import pytest

from tests.ranks import ROOT, run_on

DEMOS = sorted((ROOT / "demos").glob("*.py"))


@pytest.mark.parametrize("demo", DEMOS, ids=lambda path: path.stem)
def test_demo(demo, tmp_path):
    assert "assert " in demo.read_text()
    if demo.stem == "plugin":
        assert len(demo.read_text().splitlines()) < 80
        done = run_on(2, demo, cwd=tmp_path)
    else:
        done = subprocess.run([sys.executable, demo], cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
