"""Peak memory and CPU time of `adapters.extract` on a large solver log (Linux).

python benchmarks/extract_memory.py [--megabytes 1000]
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

NAMES = ["iter", "continuity", "x-velocity", "y-velocity", "z-velocity", "energy", "k", "omega", "drag"]
PAGE_ROWS = 1000

# Each query runs in a new process, so that the peak is its own.
MEASURE = """
import json, re, sys, time
from adapters import extract
value = extract(sys.argv[1], **json.loads(sys.argv[2])) if len(sys.argv) > 1 else None
peak_kb = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
print(json.dumps([value, peak_kb / 1000, time.process_time()]))
"""


def write_log(path: Path, megabytes: int) -> int:
    """A table whose header is repeated page after page. The drag in row i is i; returns the row count."""
    header = "\n" + "".join(f"{name:>14}" for name in NAMES) + "\n"
    residuals = f"{1.25e-4:14.5e}" * (len(NAMES) - 2)
    rows = 0
    with path.open("w") as log:
        while log.tell() < megabytes * 10**6:
            page = range(rows + 1, rows + PAGE_ROWS + 1)
            log.write(header + "".join(f"{i:14}{residuals}{i:14.1f}\n" for i in page))
            rows += PAGE_ROWS
        log.write("\nfinal mass = 12.5\n")
    return rows


def measure(*arguments: str) -> list[float]:
    return json.loads(subprocess.check_output([sys.executable, "-c", MEASURE, *arguments]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, default=1000)
    megabytes = parser.parse_args().megabytes
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "solver.log")
        rows = write_log(path, megabytes)
        print(f"{megabytes} MB, {rows} rows; the import alone peaks at {measure()[1]:.0f} MB")
        for spec, expected in [
            ({"regex": r"final mass = (\S+)"}, 12.5),
            ({"column": "drag", "reduce": "mean"}, (rows + 1) / 2),
        ]:
            value, peak_mb, cpu_s = measure(str(path), json.dumps(spec))
            if value != expected:
                raise SystemExit(f"{spec} gave {value}, not {expected}")
            print(f"{spec}: peak {peak_mb:.0f} MB, {cpu_s:.0f} s of CPU", flush=True)


if __name__ == "__main__":
    main()
