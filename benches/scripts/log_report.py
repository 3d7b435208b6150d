"""The twin of examples/log_report.ori with its default options."""

import sys
from typing import TypeVar

Key = TypeVar("Key", int, str)


def show_top(title: str, counts: dict[Key, int]) -> None:
    print(title)
    for key, count in sorted(counts.items(), key=lambda it: (-it[1], it[0]))[:5]:
        print(f"{count:9}  {key}")


def main() -> None:
    hits = unread = sent = 0
    statuses: dict[int, int] = {}
    paths: dict[str, int] = {}
    hours: dict[str, int] = {}
    with open(sys.argv[1], encoding="utf-8") as file:
        for line in file:
            try:
                before, rest = line.rstrip("\n").split('] "', 1)
                request, after = rest.split('" ', 1)
                _, target, _ = request.split(" ")
                code, size = after.split(" ", 2)[:2]
                hour = before.split("[", 1)[1].split(":", 2)[1]
                status, length = int(code), 0 if size == "-" else int(size)
            except (ValueError, IndexError):
                unread += 1
                continue
            path = target.partition("?")[0]
            hits += 1
            sent += length
            statuses[status] = statuses.get(status, 0) + 1
            paths[path] = paths.get(path, 0) + 1
            hours[hour] = hours.get(hour, 0) + 1
    unit = min(max(sent.bit_length() - 1, 0) // 10, 4)
    size = f"{round(sent / 1024**unit, 2):g} {['B', 'KB', 'MB', 'GB', 'TB'][unit]}"
    print(f"requests: {hits}, sent: {size}, lines not understood: {unread}")
    show_top("statuses", statuses)
    show_top("paths", paths)
    show_top("hours", hours)


main()
