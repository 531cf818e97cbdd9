import pytest

import jevo

# These differ from 2pga and mpca in their default settings alone.
PRESETS = ("spga", "3pga", "mpca-robust")


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] * (name in PRESETS))
        for name in jevo.algorithms.names()
    ],
)
def test_keeps_the_contract(name):
    jevo.testing.check_algorithm(jevo.algorithms.get(name))
