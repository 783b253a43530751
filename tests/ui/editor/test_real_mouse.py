import json
import subprocess
import sys
from pathlib import Path


def test_a_real_mouse_drags_a_knob_and_an_envelope(xvfb_env, tmp_path):
    command = [sys.executable, Path(__file__).with_name("real_mouse.py"), tmp_path]
    run = subprocess.run(command, env=xvfb_env, capture_output=True, text=True, timeout=180)
    assert run.returncode == 0, run.stderr
    result = json.loads(run.stdout)
    moved = result["moved"]
    assert set(moved) == {"filter_cutoff", "amp_decay", "amp_sustain"}
    assert moved["filter_cutoff"] == -40
    assert moved["amp_decay"] > 30 and moved["amp_sustain"] < -30
    assert result["steps"] == 2
    assert result["in_step"]
