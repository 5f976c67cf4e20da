import pytest

from monitor.errors import InputError

SITE = "feeds:\n  past: {kind: file, path: a.csv}\nregions:\n  a:\n    catalog: past\n    m_min: 1.5\n"


def nested_aliases(form):
    return "a0: &a0 {x: 1}\n" + "".join(
        f"a{level}: &a{level} {form % ', '.join([f'*a{level - 1}'] * 9)}\n" for level in range(1, 11)
    )


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (nested_aliases("[%s]"), "once its aliases"),
        (nested_aliases("{<<: [%s]}"), "once its aliases"),
        (SITE + "#" * 5_000_000, "the limit is 5 MB"),
        (SITE.replace("a.csv", "“a.csv”"), "line 2: feeds.past.path: has curly quotes"),
        (SITE.replace("  a:", "  ‘a’:"), "line 4: regions: has curly quotes"),
        (SITE.replace("1.5", "１．５"), "line 6: .* full-width"),
        (SITE.replace("1.5", "−1.5"), "line 6: .* typographic"),
    ],
    ids=["aliases", "merges", "size", "quoted value", "quoted key", "wide digits", "minus sign"],
)
def test_the_cause_is_named(load, text, reason):
    with pytest.raises(InputError, match=reason):
        load(text)


def test_an_apostrophe_in_a_name_and_curly_quotes_inside_straight_ones_are_text(load):
    config = load(SITE.replace("  a:", "  L’Aquila:").replace("a.csv", "'“a”'"))
    assert (list(config.regions), config.feeds["past"].path.name) == (["L’Aquila"], "“a”")
