"""Runs raytomo and its peers on the same inputs, and prints the ratios: peers.py [GROUP...]. It fails where results disagree."""

import importlib
import sys

from harness import Row

GROUPS = ["traveltimes", "filters", "acoustics", "inversions"]


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(GROUPS):
        sys.exit(f"there is no group {unknown.pop()}; the groups are {', '.join(GROUPS)}")
    print(Row.HEADER)
    all_agree = True
    for group in sys.argv[1:] or GROUPS:
        for row in importlib.import_module(group).rows():
            print(row, flush=True)
            all_agree &= row.agrees
    sys.exit(not all_agree)


if __name__ == "__main__":
    main()
