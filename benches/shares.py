"""Shares of a run by profile, which tell what a larger machine can gain: `scripts/bench shares`.

`host` runs the heavy jobs on one thread, on the processor and then on software Vulkan. It counts
what the second run leaves to the host. The driver stands for a card, and its time is left out.

`serial` runs F4 on two threads, and counts the work during which the other thread has none.

Further words keep the rows that contain them all.
"""

import bisect
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = ROOT / "target/release/eliminant"

HEAVY = {
    "D_J of M_0,6": f"data-discriminant {ROOT}/tests/cases/models/scattering-6.toml",
    "hyperdeterminant": f"eliminate {ROOT}/tests/reference/sparse/hyperdeterminant-2x2x2x2.toml",
    "D_J of Model 6": "data-discriminant model6",
    "katsura-12": "gb -l 2 -f katsura-12.ms",
    "katsura-14": "gb -l 2 -f katsura-14.ms",
}
SYSTEMS = ["katsura-13", "eco-13", "cyclic-9", "noon-9"]

DRIVER = re.compile("LLVM|vulkan_lvp")

# These serve the program and the driver alike.
COMMON = re.compile(r"kernel|libc\.|libm\.|libstdc|libgcc|ld-linux|vdso")

# This thread wakes 40 times a second, so its time measures how slow the driver is.
WATCHER = "limits"

# Where a thread waits for work or for its core.
IDLE = re.compile("wait_until|wait_for|find_work|steal|crossbeam|::sleep|sched|futex|finish_task")


@dataclass
class Sample:
    time: float
    symbol: str
    library: str


def profile(line: str, directory: Path, period: float) -> list[list[Sample]]:
    """The samples of each thread that runs any of the program's own code."""
    record = f"perf record -q -e cpu-clock -c {round(1e9 * period)} -- {PROGRAM} {line} --seed 1"
    subprocess.run(
        [*record.split(), "--quiet"], cwd=directory, stdout=subprocess.DEVNULL, check=True
    )
    script = ["perf", "script", "-F", "comm,tid,time,ip,sym,dso"]
    text = subprocess.run(script, cwd=directory, capture_output=True, text=True, check=True).stdout
    threads = defaultdict(list)
    pattern = r"(\S+) +(\d+) +([\d.]+): +\w+ (.*) \((.*)\)"
    for name, thread, time, symbol, library in re.findall(pattern, text):
        if name != WATCHER:
            threads[thread].append(Sample(float(time), symbol, library))
    return [own for own in threads.values() if any(s.library == str(PROGRAM) for s in own)]


def outside_driver(samples: list[Sample]) -> Iterator[Sample]:
    """A sample in a common library goes with the thread's latest one elsewhere."""
    is_driver = False
    for sample in samples:
        if not COMMON.search(sample.library):
            is_driver = bool(DRIVER.search(sample.library))
        if not is_driver:
            yield sample


def host_share(line: str, directory: Path) -> str:
    def seconds(devices: str) -> tuple[float, float]:
        """Of the program's code with its libraries, and of the system's work for its threads."""
        output = "" if line.startswith("gb") else "-o result.elim"
        threads = profile(f"{line} {output} --threads 1 {devices}", directory, 1e-3)
        libraries = [sample.library for own in threads for sample in outside_driver(own)]
        system = sum("kernel" in library for library in libraries)
        return 1e-3 * (len(libraries) - system), 1e-3 * system

    alone = sum(seconds("--backend simd"))
    own, system = seconds("--backend gpu --device vulkan:0")
    return (
        f"processor {alone:.2f} s; left to the host {own:.2f} s, share {own / alone:.2f}; "
        f"with the system {own + system:.2f} s, share {(own + system) / alone:.2f}"
    )


def serial_share(line: str, directory: Path) -> str:
    period = 1e-4
    threads = profile(f"{line} --threads 2 --backend simd", directory, period)
    busy = [[s.time for s in own if not IDLE.search(s.symbol)] for own in threads]
    serial = 0
    for own in busy:
        others = sorted(time for other in busy if other is not own for time in other)
        for time in own:
            place = bisect.bisect_left(others, time - 0.8 * period)
            serial += place == len(others) or others[place] > time + 0.8 * period
    share = serial / sum(map(len, busy))
    return (
        f"serial {share:.1%}, which allows {1 / (share + (1 - share) / 16):.1f} times on 16 cores"
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        directory = Path(name)
        for system in [*SYSTEMS, "katsura-12", "katsura-14"]:
            command = [str(PROGRAM), "bench", "--print-system", system]
            (directory / f"{system}.ms").write_bytes(subprocess.check_output(command))
        rows = [(f"host {job}", host_share, line) for job, line in HEAVY.items()]
        rows += [
            (f"serial {system}", serial_share, f"gb -l 44 -f {system}.ms") for system in SYSTEMS
        ]
        for row, measure, subject in rows:
            if all(word in row for word in sys.argv[1:]):
                print(f"{row:24}{measure(subject, directory)}", flush=True)


if __name__ == "__main__":
    main()
