from pathlib import Path

import pytest

from tests.cli.commands import FAULT, day, write_events

WINDOW = f"房総$_$.csv --m-min 2 --from {day(0)}"
LABELS = {
    "catalog 房総$_$.csv": "events so far",
    f"stress {WINDOW} --to {day(10)} {FAULT}": "95% band",
    f"stress {WINDOW} --to {day(10)} {FAULT} --method dieterich": "by the printed method",
    f"etas fit {WINDOW} --to {day(10)}": "observed less expected",
    f"etas fit {WINDOW} --to {day(10)} --model nonstationary": "productivity K0(t)",
    f"etas score {WINDOW} --split {day(4)} --to {day(10)}": "after the split",
    f"etas forecast {WINDOW} --at {day(10)}": "95% range",
}


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("command", LABELS)
def test_a_plot_is_labelled_and_changes_nothing_printed(cli, command):
    write_events("房総$_$.csv", [1, 2, 2.1, 5, 7])
    assert cli(command, "--plot a.svg") == cli(command)
    drawing = Path("a.svg").read_text(encoding="utf-8")
    assert LABELS[command] in drawing
    assert "not an official warning" in drawing
