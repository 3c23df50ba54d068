"""The cache of machine code, with small kernels that stand for the real ones."""

import ctypes
import itertools
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from app.core.kernels import cache, compiler


def double(x):
    return 2 * x


def quotient(x):
    return 1 / x


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return tmp_path


def first_call(argument):
    """Call a kernel as a process that has just started would. Say if it came from the cache."""
    fresh = compiler.kernel(double)
    assert fresh(argument) == 2 * argument
    return bool(fresh.stats.cache_hits)


def files(root):
    return [path for path in root.rglob("*") if path.is_file()]


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content.replace(b"ELF", b"elf").replace(b"double", b"dooble"),
    ],
    ids=["empty", "truncated", "altered"],
)
def test_a_damaged_file_is_replaced(root, damage):
    assert not first_call(3)
    for file in files(root):
        file.write_bytes(damage(file.read_bytes()))

    assert [first_call(3), first_call(3)] == [False, True]
    assert len(files(root)) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size")
def test_on_a_full_disk_kernels_run_and_leave_nothing_behind(root):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, before[1]))
    try:
        cached = first_call(3)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)

    assert not cached
    assert files(root) == []


def test_kernels_run_where_there_can_be_no_cache(root, monkeypatch):
    (root / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(root / "file"))

    assert [first_call(3), first_call(3)] == [False, False]


def test_two_first_runs_keep_both_their_entries(root):
    """Each finds the cache empty, and the writes of one land after those of the other."""
    first_call(3)
    earlier = {file: file.read_bytes() for file in files(root)}
    for file in earlier:
        file.unlink()
    first_call(0.25)
    for file, content in sorted(earlier.items()):
        file.write_bytes(content)
        assert first_call(0.25)

    assert [first_call(3), first_call(0.25)] == [True, True]


def test_an_entry_point_is_compiled_once_and_divides_as_numpy_does():
    signature = numba.float64(numba.float64)
    address = compiler.entry_point(quotient, signature)
    call = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(address)

    assert (call(4), call(0)) == (0.25, float("inf"))
    assert compiler.entry_point(quotient, signature) == address


def test_functions_of_one_name_from_two_processes_stay_apart(root):
    script = root / "scaling.py"
    script.write_text(
        "import numba, sys\n"
        "from app.core.kernels.compiler import kernel\n"
        "def times(factor):\n"
        "    return kernel(lambda x: factor * x)\n"
        "first, last = times(int(sys.argv[1])), times(int(sys.argv[-1]))\n"
        "first(1), last(1)\n"
        "print(*numba.njit(lambda: (first(1), last(1)))())\n"
    )
    for factors in (["2"], ["3"], ["2", "3"]):
        printed = subprocess.check_output([sys.executable, script, *factors], text=True)
        assert printed.split() == [factors[0], factors[-1]]


def test_the_digest_follows_compiled_code_in_any_folder(root):
    sources = {
        "kernels/table.py": "TABLE = 1",
        "greeks/deep/bump.py": "from app.core.kernels.compiler import inline",
        "planning/plain.py": "import math",
    }
    for name, text in sources.items():
        (root / name).parent.mkdir(parents=True)
        (root / name).write_text(text)
    digests = [cache.source_digest(root)]
    for name, text in sources.items():
        Path(root, name).write_text(f"{text}\nEDITED = True")
        digests.append(cache.source_digest(root))

    assert [a != b for a, b in itertools.pairwise(digests)] == [True, True, False]
