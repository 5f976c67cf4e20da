import subprocess
import sys
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_the_izu_example_fits_eight_swarms_and_says_what_its_data_are(shared_data, tmp_path):
    catalog, plot = shared_data / "catalogs" / "jma_felt_izu_east_1980-2024.csv", tmp_path / "izu.svg"
    command = [sys.executable, EXAMPLES / "izu_swarms.py", catalog, "--plot", plot]
    printed = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    rows = [line.split() for line in printed.splitlines()[1:9]]
    events = {1988: 203, 1989: 161, 1993: 80, 1995: 69, 1997: 132, 1998: 131, 2006: 21, 2009: 41}
    assert {int(row[0][:4]): int(row[2]) for row in rows} == events
    for text in (printed, plot.read_text(encoding="utf-8")):
        assert "felt events only" in text
        assert "JMA" in text
