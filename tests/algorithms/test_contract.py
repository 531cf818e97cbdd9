import pytest

import jevo


@pytest.mark.parametrize("name", jevo.algorithms.names())
def test_keeps_the_contract(name):
    jevo.testing.check_algorithm(jevo.algorithms.get(name))
