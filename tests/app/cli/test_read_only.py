import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tonelock as library
import tonelock_app
import tonelock_assets
from support.sound_files import save, tone


@pytest.mark.skipif(os.name != "posix", reason="this system lacks POSIX permissions on folders")
def test_a_read_only_install_and_home_stop_nothing(tmp_path):
    as_anyone = []
    if os.geteuid() == 0:  # whom permissions bind only without these capabilities
        if not shutil.which("setpriv"):
            pytest.skip("root needs setpriv")
        dropped = "-dac_override,-dac_read_search"
        as_anyone = ["setpriv", f"--bounding-set={dropped}", f"--inh-caps={dropped}"]
    locked = tmp_path / "locked"
    for package in (library, tonelock_app, tonelock_assets):
        source = Path(package.__file__).parent
        shutil.copytree(source, locked / source.name, ignore=shutil.ignore_patterns("__pycache__"))
    save(locked / "a.wav", tone(440))
    save(locked / "secret.wav", tone(440))
    contents = sorted([locked, *locked.rglob("*")])
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("XDG", "NUMBA"))}

    def tonelock(*arguments):
        return subprocess.run(
            [*as_anyone, sys.executable, "-m", "tonelock_app", *arguments],
            cwd=locked,
            env=environment | {"HOME": str(locked), "PYTHONPATH": str(locked)},
            capture_output=True,
            text=True,
        )

    try:
        for path in contents:
            path.chmod(0o555)
        (locked / "secret.wav").chmod(0)
        done = tonelock("track", "a.wav", "--preset=voice", "--method=lms-notch", "--live", "--plot=../a.png")
        refused = tonelock("enhance", "secret.wav", "a.wav")
    finally:
        for path in contents:
            path.chmod(0o755)
    assert done.returncode == 0
    assert all(
        line.startswith(("a.wav: ", "Compiling")) for line in done.stderr.splitlines()
    )  # if it is slow
    assert float(done.stdout.splitlines()[-1].split(",")[1]) == pytest.approx(440, abs=1)
    assert "secret.wav: cannot be read (Permission denied)" in refused.stderr
    assert "a.enhanced.wav: there is no permission" in refused.stderr
    assert sorted([locked, *locked.rglob("*")]) == contents
