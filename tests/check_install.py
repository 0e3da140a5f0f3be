"""Install Reachplan as a user would, in a new environment, and use it from an empty folder.

    python -m tests.check_install wheel|git [PYTHON]

It needs the package index and takes minutes, so CI runs it apart from the tests.
"""

import json
import os
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.ui.driving import Planner, chromium, serving

ROOT = Path(__file__).resolve().parents[1]


def run(*command, **options):
    subprocess.run([str(word) for word in command], check=True, **options)


def install(folder, source, python):
    run(python, "-m", "venv", environment := folder / "a new environment")
    programs = environment / ("Scripts" if os.name == "nt" else "bin")
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run(sys.executable, "-m", "build", "--outdir", folder / "dist", ROOT, capture_output=True)
        (package,) = (folder / "dist").glob("*.whl")
    pins = ROOT / "requirements.txt"
    run(programs / "python", "-m", "pip", "install", "--quiet", "--constraint", pins, package)
    return environment, programs


def make_read_only(package):
    """Root ignores permissions, so a file also stands where each cache folder would be made."""
    for folder in [package, *(path for path in package.rglob("*") if path.is_dir())]:
        if folder.name == "__pycache__":
            for compiled in folder.iterdir():
                compiled.unlink()
            folder.rmdir()
            folder.touch()
    for path in [package, *package.rglob("*")]:
        path.chmod(path.stat().st_mode & ~stat.S_IWUSR)
    return sorted(package.rglob("*"))


def main(source, python=sys.executable):
    with tempfile.TemporaryDirectory(prefix="reachplan install ") as name:
        folder = Path(name)
        environment, programs = install(folder, source, python)
        (package,) = environment.glob("**/site-packages/reachplan")
        files = make_read_only(package)
        home = {"XDG_CACHE_HOME": str(folder / "cache")}
        (empty := folder / "an empty folder").mkdir()

        plan = ["plan", "--example", "nauru", "--out", "my plan", "--time-limit", "5"]
        run(programs / "reachplan", *plan, cwd=empty, env=os.environ | home)
        last = json.loads((empty / "my plan" / "result.json").read_bytes())["plans"][-1]
        assert last["sites"]
        assert last["roads"]
        assert (empty / "my plan" / "report.html").stat().st_size > 10_000

        with serving(environment=home, python=programs / "python") as server, chromium() as browser:
            planner = Planner(browser, server.url)
            for page in sorted((ROOT / "pages").glob("*.py")):
                planner.visit(page.stem)
                assert planner.page.get_by_test_id("stException").count() == 0, page
            planner.visit("network")
            assert planner.map.locator(".leaflet-control-scale").is_visible()
            assert planner.errors == []
        assert sorted(package.rglob("*")) == files
    print(f"The install from {source} works.")


if __name__ == "__main__":
    main(*sys.argv[1:])
