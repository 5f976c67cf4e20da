"""Dates and times as people and spreadsheets dress them, reduced to the forms that `stamps` reads."""

import re

_FIRST_YEAR_OF_ERA = {"令和": 2019, "R": 2019, "平成": 1989, "H": 1989, "昭和": 1926, "S": 1926}
_ERA = re.compile(r"^(令和|平成|昭和|[RHS]) ?(\d\d?|元)(?=[年./])")
_REWRITES = (
    (re.compile(r"^'|^=\"|\"$"), ""),  # what keeps a spreadsheet from reformatting a cell
    (re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.IGNORECASE), ""),
    (re.compile(r" ?\([月火水木金土日]\) ?| ?[月火水木金土日]曜日 ?| at "), " "),
    (re.compile(r"頃|ごろ"), ""),
    (re.compile(r" ?午前 ?([\d:.時分秒]+)"), r" \1 AM"),
    (re.compile(r" ?午後 ?([\d:.時分秒]+)"), r" \1 PM"),
    (re.compile(r"([ap])\.m\.", re.IGNORECASE), r"\1m"),
)
_LONGEST_STAMP = 80


def plain_stamp(text: str) -> str:
    if len(text) > _LONGEST_STAMP:
        return text
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    return _ERA.sub(_western_year, text).strip()


def _western_year(era: re.Match[str]) -> str:
    return str(_FIRST_YEAR_OF_ERA[era[1]] + int(era[2].replace("元", "1")) - 1)
