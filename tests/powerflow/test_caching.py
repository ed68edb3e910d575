import runpy

import numba

SOURCE = """
from gridfolio.powerflow.caching import cached_njit

@cached_njit(nogil=True)
def double(x):
    return 2 * x
"""


def test_code_is_cached_where_it_can_be_and_runs_where_it_cannot(tmp_path, monkeypatch):
    """A file stands where each folder for the cache would be, which stops an administrator too."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    for name in ("open", "shut"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "kernel.py").write_text(SOURCE)
    (blocked := tmp_path / "shut" / "__pycache__").touch()
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(blocked))
    assert [runpy.run_path(str(tmp_path / name / "kernel.py"))["double"](4) for name in ("open", "shut")] == [8, 8]
    assert [path.parts[-3] for path in tmp_path.rglob("*.nbi")] == ["open"]
