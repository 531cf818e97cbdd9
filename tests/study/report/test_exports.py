import hashlib

import jevo
from jevo.study.report.exports import Exports


def export(folder, *names, owner="study", finish=True):
    exports = Exports(folder, owner)
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        exports.write(folder / name, name.encode())
    if finish:
        exports.remove_stale()


def left(folder):
    return {p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.name[0] != "."}


def test_only_what_jevo_wrote_and_nobody_changed_is_removed(tmp_path):
    export(tmp_path, "t/kept", "t/stale", "t/edited", "t/gone", "deep/er/stale")
    export(tmp_path, "t/cut-short", finish=False)
    export(tmp_path, "t/of-a-paper", owner="paper")
    (tmp_path / "t/edited").write_text("my changes")
    (tmp_path / "t/mine").write_text("t/stale")
    (tmp_path / "t/gone").unlink()
    export(tmp_path, "t/kept")
    assert left(tmp_path) == {"t", "t/kept", "t/edited", "t/mine", "t/of-a-paper"}


def test_a_damaged_list_removes_nothing_outside_the_folder(tmp_path):
    (folder := tmp_path / "out").mkdir()
    (outside := tmp_path / "thesis").write_bytes(b"x")
    (folder / "link").symlink_to(tmp_path)
    names = ["../thesis", str(outside), "link/thesis", "", "\0"]
    lines = "".join(f"{hashlib.sha256(b'x').hexdigest()}  {name}\n" for name in names)
    (folder / ".jevo-study.sha256").write_bytes(lines.encode() + b"\xff nonsense")
    export(folder)
    assert outside.exists()


def test_a_second_ioh_export_leaves_no_data_of_the_first(made, tmp_path):
    for folder, label in (("twice", "old"), ("twice", "new"), ("once", "new")):
        jevo.Study({(label, "p"): made([1, 2])}).export_ioh(tmp_path / folder)
    assert left(tmp_path / "twice") == left(tmp_path / "once")
