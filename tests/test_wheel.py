import os
import subprocess
import sys
import sysconfig
from pathlib import Path
from zipfile import ZipFile


def test_the_demo_runs_from_the_wheel_alone(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=Path(__file__).parents[1], check=True, capture_output=True)
    [wheel] = tmp_path.glob("*.whl")
    with ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "installed")
        assert "ledger/migrations/script.py.mako" in archive.namelist()

    # Without the site module, the editable install of this checkout is not on the path.
    path = os.pathsep.join([str(tmp_path / "installed"), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")])
    demo = [sys.executable, "-S", "-c", "from ledger.cli.app import main; main()", "demo"]
    (tmp_path / "demo.db").write_text("An earlier one")
    env = os.environ | {"PYTHONPATH": path, "HEDGE_LEDGER_DB": ""}
    done = subprocess.run(demo, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert ("LOAN-HEDGE" in done.stdout, "serve --db demo-2.db" in done.stdout) == (True, True)
