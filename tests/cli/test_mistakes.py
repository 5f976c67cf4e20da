from pathlib import Path

import pytest

from tests.cli.commands import FAULT, day, write_events, write_table

WINDOW = f"--m-min 2 --from {day(0)} --to {day(10)}"
FORECAST = f"etas forecast a.csv --m-min 2 --from {day(0)} --at {day(10)}"
MISTAKES = {
    "catalog nope.csv": "nope.csv does not exist",
    "catalog bad.csv": "line 3",
    "catalog a.csv --plto x.png": "--plot",
    "catalog a.csv --plot x.txt": ".png",
    "catalog a.csv --plot nowhere/x.png": "no folder nowhere",
    "catalog a.csv --plot folder.png": "cannot write folder.png",
    "catalog a.csv --timezone Tokyo": "Asia/Tokyo",
    f"stress a.csv {WINDOW}": "--a-sigma",
    f"stress a.csv {WINDOW} {FAULT} --a-sigma 0": "above zero",
    f"stress a.csv {WINDOW} {FAULT} --a-sigma nan": "not a number",
    f"stress a.csv {WINDOW} {FAULT} --reference-rate 1e-30": "--reference-rate must be",
    f"stress a.csv {WINDOW} {FAULT} --step 6": "6h",
    f"stress a.csv {WINDOW} {FAULT} --step 1s": "lengthen it",
    f"stress a.csv {WINDOW} {FAULT} --to 01/02/2020": "write 2024-02-29",
    f"stress a.csv {WINDOW} {FAULT} --to 2019-01-01": "must be later than --from",
    f"stress a.csv {WINDOW} {FAULT} --from 2010-01-01 --to 2011-01-01": "a.csv runs from 2020-01-02",
    f"stress a.csv {WINDOW} {FAULT} --m-min 5": "its largest is 2",
    f"stress a.csv {WINDOW} {FAULT} --m-min -999": "not a magnitude",
    f"stress a.csv {WINDOW} {FAULT} --method dieterich --stressing-rate 1e5": "use --method bayes",
    f"stress header.csv {WINDOW} {FAULT}": "header.csv holds no events",
    f"etas fit a.csv {WINDOW} --from {day(8)}": "widen that window",
    f"etas fit a.csv {WINDOW} --model driven": "needs --driver",
    f"etas fit a.csv {WINDOW} --driver idle.csv": "idle.csv has no value above zero",
    f"etas fit a.csv {WINDOW} --driver old.csv": "old.csv has no values between",
    f"etas fit a.csv {WINDOW} --driver two.csv": "--driver-column",
    f"etas fit a.csv {WINDOW} --p 1.1": "--p needs --model nonstationary",
    f"etas fit a.csv {WINDOW} --model nonstationary --c 0": "--c (0) must be from 2e-06 to 10",
    f"etas fit a.csv {WINDOW} --model nonstationary --alpha 7": "--alpha (7) must be from 0 to 6",
    f"etas fit a.csv {WINDOW} --declustered nowhere/d.csv": "no folder nowhere",
    f"etas fit a.csv {WINDOW} --declustered ./a.csv": "would overwrite a.csv",
    f"{FORECAST} --from {day(8)} --model nonstationary": "widen that window",
    f"etas score a.csv {WINDOW} --split {day(11)}": "must be later than --split",
    f"etas score a.csv {WINDOW} --split {day(8)}": "to score",
    f"{FORECAST} --m-max 1": "above --m-min",
    f"{FORECAST} --horizon 999d": "366d",
    "check -c nope.yaml": "nope.yaml does not exist",
    "check -c typo.yaml": "m_min",
    "run -c typo.yaml --once": "m_min",
    "export -c c.yaml her events": "did you mean 'here'",
    "export -c c.yaml here stres": "did you mean 'stress'",
    "export -c c.yaml here stress": "no results yet",
    "publish -c c.yaml": "no influxdb key",
}


@pytest.mark.parametrize("command", MISTAKES)
def test_a_mistake_exits_2_with_one_message(cli, command):
    write_events("a.csv", [1, 2, 2.1, 5, 7])
    write_events("header.csv", [])
    write_table("idle.csv", "value", [0, 5, 10], [0, -1, 0])
    write_table("old.csv", "value", [-9, -8], [1, 2])
    Path("two.csv").write_text(f"time,a,b\n{day(0)},3,1\n{day(5)},1,7\n{day(10)},2,2\n")
    Path("bad.csv").write_text(f"time,magnitude\n{day(0)},2\n2020-13-45T00:00:00Z,2\n{day(1)},2\n")
    Path("folder.png").mkdir()
    config = "feeds: {f: {kind: file, path: a.csv}}\nregions: {here: {catalog: f, m_min: 2}}\n"
    Path("c.yaml").write_text(config)
    Path("typo.yaml").write_text(config.replace("m_min", "m_mni"))

    printed = cli(command)
    assert (printed.code, printed.out) == (2, "")
    assert printed.err.lower().count("error: ") == 1
    assert MISTAKES[command] in printed.err


def test_felt_reports_make_no_rate(cli, shared_data):
    felt = shared_data / "feeds" / "jma_bosai" / "list_2024-01-03.json.gz"
    printed = cli("stress", felt, f"--m-min 2 --from 2024-01-01 --to 2024-01-03 {FAULT}")
    assert printed.code == 2
    assert "use a hypocentre list" in printed.err
