"""Time and peak memory of one call, in a process of its own."""

import multiprocessing
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import psutil

#: Imports and warms up, and returns the call to measure.
Setup = Callable[..., Callable[[], Any]]


class Measured(NamedTuple):
    seconds: float
    #: Above what the process held before the call.
    peak_bytes: int
    answer: Any
    #: Of the calling thread alone, which other work on the machine hardly changes.
    cpu_seconds: float
    #: The peak of the whole process.
    process_bytes: int


def measure(setup: Setup, *arguments: Any, repeats: int = 1) -> Measured:
    """The best of `repeats` times, and the peak of a first run, which is sampled each 1 ms."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_in_this_process, setup, arguments, repeats).result()


def _in_this_process(setup: Setup, arguments: tuple[Any, ...], repeats: int) -> Measured:
    call, process, done = setup(*arguments), psutil.Process(), threading.Event()
    before = peak = process.memory_info().rss

    def watch() -> None:
        nonlocal peak
        while not done.wait(0.001):
            peak = max(peak, process.memory_info().rss)

    watcher, times, cpu_times = threading.Thread(target=watch), [], []
    watcher.start()
    try:
        for _ in range(repeats):
            start, cpu_start = time.perf_counter(), time.thread_time()
            answer = call()
            times.append(time.perf_counter() - start)
            cpu_times.append(time.thread_time() - cpu_start)
            done.set()
    finally:
        done.set()
        watcher.join()
    return Measured(min(times), peak - before, answer, min(cpu_times), peak)


def rounded(value: float) -> float:
    return float(f"{value:.3g}")


def verdict(target: str, is_met: bool) -> str:
    return f"Target: {target}: {'met' if is_met else 'MISSED'}."
