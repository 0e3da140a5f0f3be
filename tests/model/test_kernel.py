"""numba's private cache fields may change. That must cost a recompile, and nothing more."""

import sys

import pytest
from numba.core import caching

from reachplan.model import kernel as kernels
from reachplan.model.kernel import is_cached, kernel


@pytest.fixture
def double(tmp_path):
    """A function whose cache would go to a folder of its own."""
    path, names = tmp_path / "doubling.py", {"__name__": __name__}
    path.write_text("def double(number):\n    return 2 * number\n")
    exec(compile(path.read_text(), path, "exec"), names)
    return names["double"]


def test_a_kernel_is_kept_on_disk(double):
    assert not is_cached(kernel(double))
    assert kernel(double)(4) == 8
    assert is_cached(kernel(double))


def test_a_damaged_cache_costs_a_recompile_and_is_replaced(double, tmp_path):
    kernel(double)(4)
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:-9])
    assert not is_cached(kernel(double))
    assert kernel(double)(4) == 8
    assert is_cached(kernel(double))


@pytest.mark.parametrize("change", ["class moved", "stamp renamed", "no folder"])
def test_a_change_in_numba_costs_a_recompile(change, double, monkeypatch):
    if change == "class moved":
        monkeypatch.setitem(sys.modules, "numba.core.caching", None)
    elif change == "stamp renamed":
        monkeypatch.setattr(caching, "IndexDataCacheFile", lambda **_: object())
    else:
        monkeypatch.setattr(caching.CacheImpl, "_locator_classes", [])
    compiled = kernel(double)
    monkeypatch.undo()
    assert compiled(4) == 8
    assert not is_cached(compiled)


def test_a_change_in_an_imported_module_outdates_the_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(kernels, "_SOURCE_ROOT", tmp_path)
    (tmp_path / "reachplan").mkdir()
    (tmp_path / "reachplan/outer.py").write_text("from reachplan.inner import step\n")
    digests = set()
    for source in ("step = 1\n", "step = 2\n"):
        (tmp_path / "reachplan/inner.py").write_text(source)
        digests.add(kernels._source_digest.__wrapped__("reachplan.outer"))
    assert len(digests) == 2
