"""Every phrase of a message, in English and in Japanese. Users' text goes only into the braces."""

from typing import NamedTuple

from monitor.config.alerts import Language
from monitor.times import JST, format_duration, format_second, to_datetime


class Phrase(NamedTuple):
    en: str
    ja: str

    def __call__(self, language: Language, /, **values: object) -> str:
        return (self.ja if language == "ja" else self.en).format_map(values)


def moment(time_us: int, language: Language) -> str:
    if language == "en":
        return format_second(time_us)
    local = to_datetime(time_us).astimezone(JST)
    return f"{local.year}年{local.month}月{local.day}日 {local:%H:%M:%S} JST"


def duration(duration_us: int, language: Language) -> str:
    text = format_duration(max(duration_us, 0))
    return text if language == "en" else text[:-1] + {"d": "日", "h": "時間", "m": "分", "s": "秒"}[text[-1]]


# 警報 and 注意報 are the names of JMA's official warnings, so the Japanese avoids them.
DISCLAIMER = Phrase(
    "This is a research product, not an official warning.",
    "この通知は研究目的の解析結果であり、公式の防災情報ではありません。",
)
STOP, COMMA, OR = Phrase(".", "。"), Phrase(", ", "、"), Phrase(" or ", "または")
STATES = {
    "firing": Phrase("firing", "発報"),
    "reminder": Phrase("still firing", "継続中"),
    "resolved": Phrase("resolved", "解除"),
}
SEVERITIES = {
    "info": Phrase("Severity: info.", "重要度：情報（info）"),
    "warning": Phrase("Severity: warning.", "重要度：注意（warning）"),
    "critical": Phrase("Severity: critical.", "重要度：重大（critical）"),
}
SINCE = Phrase("Fired at {time}, {ago} ago.", "発報日時：{time}（{ago}前）")
SILENCE_ENDED = Phrase("Its silence has ended.", "通知の一時停止が終了しました。")
WHERE = Phrase("Where: {place}.", "対象：{place}")
WHEN = Phrase("When: {time}.", "日時：{time}")
WHEN_FROM = Phrase("When: {time}, from results of {known}.", "日時：{time}（{known} 時点の解析結果）")
CAUSE = Phrase("Cause: {cause}", "原因：{cause}")
BOUNDS = Phrase(
    "latitude {box.south:.2f} to {box.north:.2f}, longitude {box.west:.2f} to {box.east:.2f}",
    "緯度{box.south:.2f}～{box.north:.2f}度、経度{box.west:.2f}～{box.east:.2f}度",
)
DEPTHS = Phrase("{top:g} to {bottom:g} km deep", "深さ{top:g}～{bottom:g} km")
AT_LEAST_M = Phrase("M{m:g} or more", "M{m:g}以上")

ABOVE = Phrase(
    "{what} is {value:.4g}, above {level:g}.",
    "{what} が {value:.4g} となり、しきい値 {level:g} を上回りました。",
)
BELOW = Phrase(
    "{what} is {value:.4g}, below {level:g}.",
    "{what} が {value:.4g} となり、しきい値 {level:g} を下回りました。",
)
STANDS = Phrase("{what} is now {value:.4g}.", "{what} の現在の値は {value:.4g} です。")
LAPSED = Phrase("No swarm now under way gives a {field}.", "現在、{field} を求められる群発活動はありません。")
NO_EVENT = Phrase(
    "No event of the last day has a {field}.", "過去24時間に {field} の値を持つ地震はありません。"
)
UNKNOWN = Phrase(
    "There is no current result to judge, so the alert is held as it was.",
    "判定に使える最新の解析結果がないため、発報状態を維持しています。",
)
CLEARING = Phrase(
    "The alert resolves if this lasts for {hold}.", "この状態が{hold}続けば、アラートは解除されます。"
)
RETIRED = Phrase(
    "This alert is no longer in the configuration. Its cause may still hold.",
    "このアラートは設定から削除されました。原因となった状況は続いている可能性があります。",
)
EPICENTRE = Phrase("Place of the event: {place}", "震央地名：{place}")

EVENTS = Phrase("Events in the last 24 h: {count}.", "過去24時間の地震：{count}回")
EVENTS_UP_TO = Phrase(
    "Events in the last 24 h: {count}, up to M{m:g}.", "過去24時間の地震：{count}回（最大M{m:g}）"
)
RATE = Phrase(
    "Background rate: {rate} a day (95% range {lower} to {upper}), at rest {resting}",
    "背景地震発生率：1日あたり{rate}回（95%区間 {lower}～{upper}回）、平常時は{resting}回",
)
STRESS = Phrase(
    "Stress change: {stress_mpa:.{decimals}f} MPa "
    "(95% range {lower_mpa:.{decimals}f} to {upper_mpa:.{decimals}f})",
    "応力変化：{stress_mpa:.{decimals}f} MPa"
    "（95%区間 {lower_mpa:.{decimals}f}～{upper_mpa:.{decimals}f} MPa）",
)
ASSUMING = Phrase("{stress}, if A-sigma is {a_sigma:g} MPa.", "{stress}、Aσ = {a_sigma:g} MPa を仮定")
INCOMPLETE = Phrase(
    "Caution: {note}.",
    "注意：下限マグニチュードがカタログの検知下限を下回っています。"
    "地震の検知漏れがあるため、検知能力の変化が発生率の変化に見えることがあります。",
)
NO_STRAIN_LEVEL = Phrase(
    "The corrected record has no alert level yet, as it needs some days of data",
    "数日分のデータが必要なため、補正後の記録にはまだ判定基準がありません",
)
STRAIN = Phrase(
    "The corrected record changed by {change} in 24 h, {ratio:.1f} times the {noise:.3g} "
    "that quiet times reach once or twice a year",
    "補正後の記録が24時間で {change} 変化しました。"
    "平常時に年1～2回現れる変化量（{noise:.3g}）の{ratio:.1f}倍です",
)
STRAIN_REMARKS = {
    "provisional": Phrase(" (estimated from under a year)", "（1年未満のデータによる暫定値）"),
    "rain_suspect": Phrase(". Rain may be the cause", "。降雨の影響の可能性があります"),
    "weather_missing": Phrase(
        ". Pressure or rain data are missing, so weather may be the cause",
        "。気圧または雨量が欠測しているため、気象の影響の可能性があります",
    ),
}

NO_FORECAST = Phrase("There is no current forecast.", "現在有効な予測はありません。")
FORECASTS = Phrase("Forecast ({models}, issued {time}):", "予測（{time} 作成、モデル：{models}）")
BLEND = Phrase("a blend led by {names}", "{names} を主とする混合")
FORECAST = Phrase(
    "next {horizon}: {mean} events of M{m_min:g} or more (95% range {lower} to {upper})",
    "今後{horizon}：M{m_min:g}以上の地震が{mean}回（95%区間 {lower}～{upper}回）",
)
FORECAST_BOUNDED = Phrase(
    "next {horizon}: at least {mean} events of M{m_min:g} or more (95% range {lower} to {upper} or more)",
    "今後{horizon}：M{m_min:g}以上の地震が少なくとも{mean}回（95%区間 {lower}～{upper}回以上）",
)
LARGER = Phrase(
    "; chance of one over M{m:g}, the week's largest: {chance}",
    "、過去1週間の最大（M{m:g}）を超える地震の確率は{chance}",
)
CHANCE = Phrase("M{m:g} or more {chance}", "M{m:g}以上 {chance}")
WITHIN = Phrase("- within {horizon}: {chances}.", "- {horizon}以内の発生確率：{chances}")
NOTE = Phrase("Note: {note}.", "注記（英文）：{note}")
UNLIKELY, NEAR_CERTAIN = Phrase("under 0.1%", "0.1%未満"), Phrase("over 99%", "99%超")

FEED_EMPTY = Phrase(
    "The feed {feed} has delivered no data yet.", "フィード {feed} からまだデータが届いていません。"
)
FEED_STALE = Phrase(
    "The feed {feed} has data up to {time}, {ago} ago.",
    "フィード {feed} のデータが {time}（{ago}前）で途絶えています。",
)
FEED_BACK = Phrase(
    "The feed {feed} is up to date again, and has data up to {time}, {ago} ago.",
    "フィード {feed} が復旧しました。{time}（{ago}前）までのデータが届いています。",
)
FEED_HELD = Phrase(
    "What depends on it is held as it was, and no forecast uses it. No news is not a sign of quiet.",
    "このデータに基づく結果は更新されず、予測にも使われません。通知がなくても、活動が静穏とは限りません。",
)
STALLED = Phrase(
    "Some results of {region} are not being kept up to date. No news is not a sign of quiet.",
    "{region} の解析結果の一部が更新されていません。通知がなくても、活動が静穏とは限りません。",
)
STALL_OVER = Phrase(
    "The results of {region} are being kept up to date again.", "{region} の解析結果の更新が再開しました。"
)
STORE_FAILS = Phrase(
    "The store cannot be written, so nothing is analysed and no other alert can be raised. "
    "Free some disk space, or mend the disk. No news is not a sign of quiet.",
    "データベースに書き込めないため、解析が止まり、ほかのアラートも発報できません。"
    "ディスクの空き容量と状態を確認してください。通知がなくても、活動が静穏とは限りません。",
)
STORE_WORKS = Phrase("The store can be written again.", "データベースへの書き込みが復旧しました。")
OVERTAKEN = Phrase(
    "This message was refused at first, so later ones have reached you before it. Check its time.",
    "この通知は送信に失敗していたため、後続の通知より遅れて届いています。日時を確認してください。",
)
TEST_TITLE = Phrase("quake-monitor: test", "quake-monitor: テスト通知")
TEST = Phrase(
    "This is a test of the notifications. Nothing has happened, and nothing needs doing.",
    "これは通知のテストです。異常は発生しておらず、対応は不要です。",
)
