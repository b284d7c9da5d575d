"""The wheel, away from the checkout."""

import json
import os
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def test_the_demo_runs_from_the_wheel_alone(tmp_path):
    """It is slow, as the only test in which a station starts with no kernel compiled yet."""
    build = [
        sys.executable,
        "-m",
        "hatchling",
        "build",
        "--target=wheel",
        f"--directory={tmp_path}",
    ]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        assert {"service/web/static", "service/web/templates"} <= {
            name.rpartition("/")[0] for name in wheel.namelist()
        }
    # Listed first, the wheel hides the checkout from the daemon's children too.
    path = os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])
    demo = subprocess.run(
        [sys.executable, "-S", "-m", "service", "demo", "--parts", "1", "--json"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    assert demo.returncode == 0, demo.stderr
    assert [json.loads(line)["verdict"] for line in demo.stdout.splitlines()] == ["pass"] * 6
