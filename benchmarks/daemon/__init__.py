"""What the daemon costs: its delay, its memory, a cycle over many regions, and a long history."""

from benchmarks.daemon import history, one_region, picks, regions


def main() -> None:
    for part in (one_region, regions, history, picks):
        part.main()
