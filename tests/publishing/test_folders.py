import signal
from pathlib import Path

import pytest

from gridfolio import InputError
from gridfolio.publishing.folders import files_in, is_current, publish


@pytest.fixture
def publisher(tmp_path_factory):
    out = tmp_path_factory.mktemp("out")

    def put(stamp, **files):
        source = tmp_path_factory.mktemp("source")
        for name, text in files.items():
            (source / name).write_text(text)
        publish(source, out, stamp)

    return out, put


def test_only_our_own_unedited_files_are_removed(publisher):
    out, put = publisher
    put("1", kept="old", dropped="old", edited="old")
    (out / "edited").write_text("mine")
    (out / "notes").write_text("mine")
    assert not is_current(out, "1")
    put("2", kept="new")
    assert files_in(out) == [".gridfolio.json", "edited", "kept", "notes"]
    assert is_current(out, "2") and not is_current(out, "1")


def test_a_users_file_is_never_replaced(publisher):
    out, put = publisher
    (out / "b").write_text("mine")
    with pytest.raises(InputError, match="did not write it"):
        put("1", a="ours", b="ours")
    assert files_in(out) == ["b"] and (out / "b").read_text() == "mine"


def test_ctrl_c_while_moving_in_waits_for_the_whole(publisher, monkeypatch):
    out, put = publisher
    put("1", a="old", b="old")
    replace = Path.replace
    monkeypatch.setattr(Path, "replace", lambda *paths: (signal.raise_signal(signal.SIGINT), replace(*paths)))
    with pytest.raises(KeyboardInterrupt):
        put("2", a="new", b="new")
    assert is_current(out, "2")
