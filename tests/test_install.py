"""The package as a user gets it, used from outside the checkout."""

import subprocess
import sys

import pytest

from tests.support import ROOT, environment

pytestmark = pytest.mark.slow


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", "--quiet", *map(str, arguments)], check=True)


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_it_installs_and_runs(route, tmp_path):
    source = f"git+{ROOT.as_uri()}"
    if route == "wheel":
        pip("wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT)
        (source,) = tmp_path.glob("*.whl")
    site = tmp_path / "site"
    pip("install", "--no-deps", "--target", site, source)

    def output(*command):
        variables = environment(tmp_path, PYTHONPATH=str(site))
        return subprocess.check_output(command, cwd=tmp_path, env=variables, text=True)

    assert str(site) in output(sys.executable, "-c", "import jevo; print(jevo.__file__)")
    assert "2 runs" in output(
        site / "bin/jevo", *["run", "de", "sphere", "--runs", "2", "--max-generations", "5"]
    )
    assert (site / "jevo/py.typed").exists()
