import subprocess
import sys
from pathlib import Path

import pytest

import jevo
from tests.support import assert_identical, bowl_problem, broad_except, environment, small_de


@pytest.mark.parametrize("check", broad_except(["shares", "loops"], "shares"))
def test_four_devices_share_each_population(check, tmp_path):
    script = Path(__file__).with_name("four_devices.py")
    command = [sys.executable, script, check, tmp_path / "job"]
    variables = environment(tmp_path, JAX_PLATFORMS="cpu", JAX_DISABLE_MOST_OPTIMIZATIONS="1")
    done = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stderr


def test_one_device_has_nothing_to_share():
    shared, whole = (
        jevo.run(small_de(), bowl_problem(), max_generations=20, shard=shard)
        for shard in ("population", "runs")
    )
    assert_identical(shared, whole)


def test_what_cannot_be_sharded_is_refused():
    with pytest.raises(ValueError, match=r"shard 'members'.*runs, population"):
        jevo.run(small_de(), bowl_problem(), max_generations=1, shard="members")
    plain = jevo.Problem(jevo.host(sum), jevo.Box(0, 1, dim=2))
    with pytest.raises(ValueError, match="workers="):
        jevo.run(small_de(), plain, max_generations=1, shard="population")
