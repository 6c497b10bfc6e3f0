"""Compiling, saving and loading kernels, with small ones of the tests' own in new processes."""

import json
import os
import platform
import subprocess
import sys
import time

import pytest

from cellfree_net.solver.kernels import disk_cache
from cellfree_net.solver.kernels.cpu_targets import environment_for, levels_with

KERNELS = """
import numpy as np
from cellfree_net.solver.kernels.compilation import kernel, subkernel

@subkernel
def scaled(value, factor):
    return value * factor

@kernel
def ramp(count):
    return np.arange(count) + scaled(count, 2) - scaled(count, 3)

@kernel
def total(count):
    return ramp(count).sum() + ramp(3).sum()
"""
RUN = """
import json, sys, time, own_kernels
from numba.core import event
from cellfree_net.solver import Control
from cellfree_net.solver.kernels.compilation import compile_elsewhere
from cellfree_net.solver.kernels.compiler_pool import CompilerPool

control, started = Control(), time.monotonic()
control.start_clock(time_limit_s=1000)
with event.install_recorder("numba:run_pass") as passes, CompilerPool(2) as pool:
    compile_elsewhere.set(pool.code_if_missing if "pool" in sys.argv else None)
    value = own_kernels.total(5)
events = [each.data for _, each in passes.buffer if each.is_start]
print(json.dumps({
    "value": value,
    "compiled": sorted(
        each["qualname"] for each in events
        if each["module"] == "own_kernels" and each["name"].startswith("native_lowering")
    ),
    "counted": (1000 - control.remaining_s) / (time.monotonic() - started),
}))
"""
ALL = ["ramp", "scaled", "total"]


@pytest.fixture
def start(tmp_path):
    (tmp_path / "own_kernels.py").write_text(KERNELS)
    usual = {**os.environ, "PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "saved")}
    return lambda *arguments, **variables: subprocess.Popen(
        [sys.executable, "-c", RUN, *arguments],
        env=usual | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def outcome(process):
    output, errors = process.communicate()
    assert process.returncode == 0, errors
    found = json.loads(output)
    assert found["value"] == sum(range(-5, 0)) + sum(range(-3, 0))
    return found | {"errors": errors}


@pytest.mark.extended
def test_processes_that_start_together_compile_each_function_once(start, tmp_path):
    both = [outcome(process) for process in [start(), start()]]
    assert sorted(both[0]["compiled"] + both[1]["compiled"]) == ALL
    assert max(both, key=lambda each: len(each["compiled"]))["counted"] < 0.5

    (damaged,) = tmp_path.glob("saved/*.ramp-*.kernel")
    damaged.write_bytes(damaged.read_bytes()[:-100] + bytes(100))
    assert outcome(start())["compiled"] == ["ramp", "scaled"]


@pytest.mark.extended
def test_the_pool_compiles_even_where_nothing_can_be_saved(start, tmp_path):
    found = outcome(start("pool", NUMBA_CACHE_DIR=str(tmp_path / "own_kernels.py" / "no folder")))
    assert found["compiled"] == []
    assert "Set NUMBA_CACHE_DIR to a writable folder" in found["errors"]


@pytest.mark.extended
@pytest.mark.skipif(platform.machine() != "x86_64", reason="the levels are those of x86-64")
def test_portable_kernels_are_loaded_only_by_a_cpu_that_runs_them(start):
    from llvmlite.binding import get_host_cpu_features

    if "x86-64-v3" not in levels_with(get_host_cpu_features().flatten()):
        pytest.skip("this CPU has no AVX2")
    assert outcome(start(**environment_for("x86-64-v3")))["compiled"] == ALL
    assert outcome(start())["compiled"] == []
    assert outcome(start(NUMBA_CPU_FEATURES="+sse2,+sse3,-avx2"))["compiled"] == ALL


def test_saving_a_kernel_removes_those_of_older_source(tmp_path, monkeypatch):
    def kernel():
        pass

    def save(source):
        monkeypatch.setattr(disk_cache, "source_digest", lambda _: source)
        disk_cache.write(kernel, (), b"code")
        return sorted(each.name.split("-")[1] for each in tmp_path.glob("*.kernel"))

    monkeypatch.setattr(disk_cache, "writable_folder", lambda: tmp_path)
    (renamed := tmp_path / "gone-0-0.kernel").touch()
    os.utime(renamed, (0, 0))
    assert save("a") == ["a"]
    os.utime(next(tmp_path.glob("*.kernel")), (time.time() - 60,) * 2)
    assert [save("b"), save("c")] == [["a", "b"], ["b", "c"]]
    monkeypatch.setattr(disk_cache, "_OWN_FOLDER", tmp_path)
    assert save("d") == ["d"]
