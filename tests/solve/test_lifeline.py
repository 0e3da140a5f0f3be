import subprocess
import sys
import time

import psutil
import pytest

PARENT = """
import sys
from pathlib import Path
from reachplan.solve.mip import lifeline

lifeline.HAS_PROCESS_GROUPS &= sys.argv[1] == "True"
solver = [sys.executable, "-c", "import time; time.sleep(60)"]
with lifeline.guarded(solver, Path(sys.argv[2]), sys.stderr.buffer) as process:
    print(flush=True)
    process.wait()
"""


@pytest.mark.parametrize("with_groups", [True, False], ids=["posix", "elsewhere"])
@pytest.mark.slow
def test_a_solver_and_its_files_do_not_outlive_a_killed_parent(tmp_path, with_groups):
    (folder := tmp_path / "a solver's $files").mkdir()
    (folder / "model.mps").touch()
    command = [sys.executable, "-c", PARENT, str(with_groups), folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as parent:
        assert parent.stdout.readline().strip() == b""
        assert len(psutil.Process(parent.pid).children(recursive=True)) >= 2
        parent.kill()
        parent.communicate(timeout=30)  # the solver holds the pipe open for as long as it lives
    for _ in range(300):
        if folder.exists():
            time.sleep(0.1)
    assert list(tmp_path.iterdir()) == []
