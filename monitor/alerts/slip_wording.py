"""Sentences about slow slip, for messages and for the status."""

from monitor.alerts import phrases
from monitor.alerts.phrases import Phrase
from monitor.alerts.wording import Fields
from monitor.config.alerts import Language

_SLIPPING = Phrase(
    "Slow slip is under way: its moment rate has stood {sigmas:.1f} standard errors above the noise",
    "スロースリップが進行中です。モーメントレートはノイズを標準誤差の{sigmas:.1f}倍上回りました",
)
_STILL = Phrase("No slow slip stands out from the noise", "ノイズを超えるスロースリップは見られません")
_SIZE = Phrase("Mw {episode_mw:.1f} (95%: {range})", "Mw{episode_mw:.1f}（95%区間 {range}）")
_RANGE = Phrase(
    "{episode_mw_lower:.1f} to {episode_mw_upper:.1f}", "{episode_mw_lower:.1f}～{episode_mw_upper:.1f}"
)
_UP_TO = Phrase("up to {episode_mw_upper:.1f}", "{episode_mw_upper:.1f}以下")
_SO_FAR = Phrase("{size} so far, over {days:.0f} days", "これまでの{days:.0f}日間で{size}")
_LAST = Phrase(
    "The last episode began {days:.0f} days ago and reached {size}",
    "前回は{days:.0f}日前に始まり、{size}でした",
)
_CENTRE = Phrase(
    ", centred near latitude {episode_latitude:.1f}, longitude {episode_longitude:.1f}",
    "、中心は緯度{episode_latitude:.1f}度、経度{episode_longitude:.1f}度付近",
)


def slip_sentence(fields: Fields, language: Language = "en") -> str:
    is_slipping, stop = fields["slipping"], phrases.STOP(language)
    parts = [_SLIPPING(language, sigmas=fields["moment_rate_sigmas"]) if is_slipping else _STILL(language)]
    if "episode_mw" in fields:
        interval = (_RANGE if "episode_mw_lower" in fields else _UP_TO)(language, **fields)
        size = _SIZE(language, range=interval, **fields)
        parts.append(
            (_SO_FAR if is_slipping else _LAST)(language, size=size, days=fields["episode_age_days"])
        )
        if is_slipping and "episode_latitude" in fields:
            parts[-1] += _CENTRE(language, **fields)
    return (stop + " " * (language == "en")).join(parts)
