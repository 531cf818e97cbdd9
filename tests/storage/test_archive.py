import io

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from jevo.storage import archive

SAMPLE = archive.Format("sample", version=1)
TREES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text()
    | st.builds(np.arange, st.integers(0, 3)),
    lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(st.text(), inner),
    max_leaves=8,
)


@given(TREES)
def test_any_tree_of_plain_data_survives(tree):
    file = io.BytesIO()
    SAMPLE.dump(file, tree)
    assert repr(SAMPLE.read(io.BytesIO(file.getvalue()), lambda read: read)) == repr(tree)
