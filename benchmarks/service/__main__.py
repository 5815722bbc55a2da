"""Writes the tables of the service: python -m benchmarks.service [PART ...]"""

import sys

from benchmarks.report import PAGE, write_table
from benchmarks.service import bodies, jobs, polls, start
from benchmarks.service.site import stocked_site

PARTS = {"start": start, "jobs": jobs, "polls": polls, "bodies": bodies}


def main() -> None:
    names = sys.argv[1:] or list(PARTS)
    if not PARTS.keys() >= set(names):
        raise SystemExit(f"The parts are {', '.join(PARTS)}.")
    with stocked_site() as site:
        for name in names:
            write_table(f"service-{name}", PARTS[name].HEADER, list(PARTS[name].measure(site)), PAGE)


if __name__ == "__main__":
    main()
