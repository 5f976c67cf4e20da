"""What the daemon costs: its delay, its memory, a cycle over many regions, and a long history."""

from benchmarks.daemon import history, one_region, regions


def main() -> None:
    for part in (one_region, regions, history):
        part.main()
