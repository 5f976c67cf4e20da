"""Sentences about the style of faulting, for messages and for the status."""

from monitor.alerts import phrases
from monitor.alerts.phrases import Phrase
from monitor.alerts.wording import Fields
from monitor.config.alerts import Language
from monitor.science.stressfield.watch_clusters import share_interval
from monitor.times import parse_time

_STYLES = {
    "reverse": Phrase("reverse", "逆断層型"),
    "normal": Phrase("normal", "正断層型"),
    "strike_slip": Phrase("strike-slip", "横ずれ断層型"),
    "other": Phrase("oblique or other", "その他の型"),
}
_SHARE = Phrase(
    "{share:.0%} (95%: {lower:.0%} to {upper:.0%})", "{share:.0%}（95%区間 {lower:.0%}～{upper:.0%}）"
)
_NAMED = Phrase("{style} {share}", "{style} {share}")
_SHIFT = Phrase("{style} from {before} to {after}", "{style}は{before}から{after}へ")
_CHANGED = Phrase(
    "The style of faulting has changed: {shifts}. It did so between {earliest} and {latest} (95%). "
    "This compares {before} independent mechanisms before with {after} since",
    "発震機構の型の割合が変化しました。{shifts}変わりました。"
    "変化の時期は{earliest}～{latest}（95%区間）。"
    "互いに独立とみなせる解（変化前{before}個、変化後{after}個）の比較です",
)
_SETTLED = Phrase(
    "The present style of faulting is now the reference; this does not mean that the old one is back. ",
    "現在の発震機構の型の割合を新しい基準としました。以前の状態に戻ったという意味ではありません。",
)
_WINDOW = Phrase("Of the last {count} mechanisms: {shares}", "直近{count}個の発震機構解：{shares}")
_TENSOR = (
    "Greatest horizontal compression N{shmax:.0f}°E (95%: {shmax_lower:.0f} to {shmax_upper:.0f}); "
    "phi {phi:.2f} (95%: {phi_lower:.2f} to {phi_upper:.2f})"
)


def regime_sentence(fields: Fields, holds: bool, language: Language) -> str:
    text = (
        change_sentence(fields, language) if holds else _SETTLED(language) + shares_sentence(fields, language)
    )
    return text + phrases.STOP(language)


def change_sentence(fields: Fields, language: Language = "en") -> str:
    """Names the style that gained most, and that which lost most."""
    totals = {side: sum(fields[f"{side}_{style}"] for style in _STYLES) for side in ("before", "after")}

    def share(side: str, style: str) -> float:
        return float(fields[f"{side}_{style}"] / totals[side])

    def worded(side: str, style: str) -> str:
        lower, upper = share_interval(share(side, style), totals[side])
        return _SHARE(language, share=share(side, style), lower=lower, upper=upper)

    lost, *_, gained = sorted(_STYLES, key=lambda style: share("after", style) - share("before", style))
    shifts = phrases.COMMA(language).join(
        _SHIFT(language, style=_STYLES[style](language), **{side: worded(side, style) for side in totals})
        for style in (gained, lost)
    )
    times = {
        end: phrases.moment(parse_time(fields[f"onset_{end}"]), language) for end in ("earliest", "latest")
    }
    return _CHANGED(language, shifts=shifts, **times, **totals)


def shares_sentence(fields: Fields, language: Language = "en") -> str:
    def worded(style: str) -> str:
        parts = {part: fields[f"{style}_{part}"] for part in ("share", "lower", "upper")}
        return _NAMED(language, style=_STYLES[style](language), share=_SHARE(language, **parts))

    shares = phrases.COMMA(language).join(worded(style) for style in _STYLES if style != "other")
    return _WINDOW(language, count=fields["mechanisms"], shares=shares)


def tensor_sentence(fields: Fields) -> str:
    return _TENSOR.format_map(fields) if "note" not in fields else f"No stress tensor: {fields['note']}"
