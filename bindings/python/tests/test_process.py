"""Forks, threads, signals and memory. A test that fails here would hang, so each has a generous limit."""
import gc
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from orthant import Normal

PATIENCE = 120
DENSE = Normal(np.random.default_rng(1).normal(size=(40, 60)), form="factor")


def solve(seed):
    return DENSE.probability(upper=10, seed=seed, threads=2, rel_tol=0, max_points=100_000).probability


def solve_in_a_grandchild(seed):
    solve(seed)
    reader, writer = multiprocessing.Pipe()
    if os.fork() == 0:
        writer.send(solve(seed))
        os._exit(0)
    return reader.recv()


@pytest.mark.parametrize("work", [solve, solve_in_a_grandchild])
def test_a_forked_child_works_while_its_parent_is_using_threads(work):
    expected = [solve(seed) for seed in range(4)]
    busy = threading.Thread(target=lambda: [solve(seed) for seed in range(20)])
    busy.start()
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(work, range(4)).get(PATIENCE) == expected
    busy.join()


def test_threads_get_the_results_of_one():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, range(8), timeout=PATIENCE)) == [solve(seed) for seed in range(8)]


def test_ctrl_c_interrupts_a_long_call_which_has_released_the_gil():
    # A shell's background job starts with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        DENSE.probability(upper=10, rel_tol=0, time_limit=10 * PATIENCE)
    assert solve(0) > 0


def test_the_hosts_signals_stay_as_they_were():
    script = """if True:
        import os, signal, orthant
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
        orthant.Normal(1).probability(upper=0)
        try:
            os.kill(os.getpid(), signal.SIGINT)
        except KeyboardInterrupt:
            os.kill(os.getpid(), signal.SIGPIPE)
    """
    assert subprocess.run([sys.executable, "-c", script], timeout=PATIENCE).returncode == -signal.SIGPIPE


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_handles_are_freed():
    def resident_megabytes():
        gc.collect()
        with open("/proc/self/statm") as memory:
            return int(memory.read().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6

    # Kept, these would take over a gigabyte.
    factor, before = np.ones((200, 200)), resident_megabytes()
    for _ in range(4000):
        Normal(factor, form="factor")
    assert resident_megabytes() - before < 400
