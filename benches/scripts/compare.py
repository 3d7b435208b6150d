"""Times two examples against their Python twins on generated files.

Usage: python3 benches/scripts/compare.py PATH_OF_ORI
"""

import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

HERE = Path(__file__).parent
REGIONS = ["North", "South", "East", "West", "Centre", "Islands"]
PRODUCTS = ["Kettle", "Toaster", '"Blender, large"', "Whisk", "Café press"]


def sale() -> str:
    day = f"2025-{random.randint(1, 12):02}-{random.randint(1, 28):02}"
    what = f"{random.choice(REGIONS)},{random.choice(PRODUCTS)}"
    price = random.randint(100, 9999) / 100
    return f"{random.randrange(10**7)},{day},{what},{random.randint(1, 40)},{price}\n"


def hit() -> str:
    time = f"10/Oct/2025:{random.randrange(24):02}:{random.randrange(60):02}:07 +0000"
    request = f"GET /items/{random.randrange(500)}?page={random.randrange(9)} HTTP/1.1"
    outcome = f"{random.choice([200, 200, 200, 304, 404])} {random.randrange(9000)}"
    return f'127.0.0.1 - - [{time}] "{request}" {outcome} "-" "Mozilla/5.0 (X11)"\n'


def generate(path: Path, header: str, line: Callable[[], str], megabytes: int) -> None:
    block = "".join(line() for _ in range(10_000)).encode()
    with path.open("wb") as file:
        file.write(header.encode())
        while file.tell() < megabytes * 10**6:
            file.write(block)


def measure(command: list[str]) -> tuple[float, int, bytes]:
    """The processor time in seconds, the peak memory in MB, and the output."""
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1000, output


def main() -> None:
    random.seed(0)
    header = "id,day,region,product,units,unit_price\n"
    for name, first, line in [("csv_report", header, sale), ("log_report", "", hit)]:
        for megabytes in [10, 100]:
            with tempfile.TemporaryDirectory() as directory:
                data = Path(directory, "data")
                generate(data, first, line, megabytes)
                example = HERE.parents[1] / "examples" / f"{name}.ori"
                commands = [
                    [sys.argv[1], "run", str(example), str(data)],
                    [sys.executable, str(HERE / f"{name}.py"), str(data)],
                ]
                ori, python = (min(measure(it) for _ in range(3)) for it in commands)
            assert ori[2] == python[2], "the outputs differ"
            print(
                f"{name} {megabytes:3} MB: Ori {ori[0]:.2f} s, {ori[1]} MB; "
                f"Python {python[0]:.2f} s, {python[1]} MB"
            )


main()
