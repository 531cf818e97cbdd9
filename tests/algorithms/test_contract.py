import pytest

import jevo
from tests.support import broad_except


@pytest.mark.parametrize("name", broad_except(jevo.algorithms.names(), "de"))
def test_keeps_the_contract(name):
    jevo.testing.check_algorithm(jevo.algorithms.get(name), beats_random=name != "random")
