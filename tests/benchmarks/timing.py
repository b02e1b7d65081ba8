import platform
import statistics
import time
from pathlib import Path

from engine.numerics.threads import thread_count


def seconds(work, repeats=5):
    """The median, after one run to warm up."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


def machine():
    info = (
        Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else f"model name: {platform.processor()}"
    )
    name = next(
        (line.split(":")[1].strip() for line in info.splitlines() if line.startswith("model name")), platform.machine()
    )
    vectors = ", AVX-512" if "avx512f" in info else ", AVX2" if "avx2" in info else ""
    return f"{name}{vectors}, {thread_count()} threads, {platform.system()}, Python {platform.python_version()}"
