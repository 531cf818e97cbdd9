import jax.numpy as jnp
from hypothesis import example, given
from hypothesis import strategies as st

from jevo.core.evaluation import counter

COUNTS = st.integers(0, 2**62)


@given(COUNTS, st.integers(0, 2**31 - 1))
@example(2**32 - 1, 1)
@example(2**31 - 1, 2**31 - 1)
def test_adding_agrees_with_python(count, amount):
    assert (
        counter.to_int(counter.add(jnp.asarray(counter.from_int(count)), amount)) == count + amount
    )


@given(COUNTS, st.integers(0, 2**34))
@example(2**32 - 1, 2)
@example(5, 2**31)
@example(2**40, 0)
def test_headroom_saturates(count, room):
    words = [jnp.asarray(counter.from_int(n)) for n in (count, count + room)]
    assert counter.headroom(*words) == min(room, 2**31 - 1)
