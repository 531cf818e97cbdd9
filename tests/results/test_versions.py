from jevo.engine.checkpoints.identity import changed_versions
from jevo.results.versions import versions


def test_another_kind_of_device_is_a_change_and_an_unrecorded_one_is_not():
    older = {name: value for name, value in versions().items() if name != "device"}
    assert versions()["device"]
    assert changed_versions(older) == []
    assert changed_versions(older | {"device": "Some Card"}) == ["device Some Card"]
