"""The twin of examples/csv_report.ori with its default options."""

import csv
import sys


def main() -> None:
    totals: dict[str, list[float]] = {}
    with open(sys.argv[1], newline="", encoding="utf-8") as file:
        rows = csv.reader(file)
        header = next(rows)
        region, units, price = map(header.index, ["region", "units", "unit_price"])
        for row in rows:
            total = totals.get(row[region])
            if total is None:
                total = totals[row[region]] = [0, 0, 0.0]
            count = int(row[units])
            total[0] += 1
            total[1] += count
            total[2] += count * float(row[price])
    print(f"{'region':12} {'sales':>9} {'units':>10} {'revenue':>16}")
    ranked = sorted(totals.items(), key=lambda entry: (-entry[1][2], entry[0]))
    for name, (sales, sold, revenue) in ranked[:10]:
        print(f"{name:12} {sales:9} {sold:10} {revenue:16.2f}")


main()
