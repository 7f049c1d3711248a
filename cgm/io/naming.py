"""What the words around a table are known to mean: units, identifiers and statistics."""

import re
from collections.abc import Sequence

from cgm._base.matching import LONGEST_WORD, is_id


def _any_of(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern.replace(" ", "|"), re.IGNORECASE)


_UNIT = _any_of(
    r"[(\[{<].* [kcmµμnpd]?(?:m|g|l|s|mol|v|hz|pa|j|w)[²³23]? mmhg bpm k?cal [%°].* - \S+/\S+ "
    r"(?:year|yr|month|week|day|hour|hr|minute|min|second|sec|point|pt|unit|lb|count)s? [yh] "
    r"usd eur percent score au numeric double float\d* int(?:eger|\d*) string continuous"
)
# Each of these could also be a person, a state or a rating, so the numbers have the last word.
STATISTICS = {
    "sum": _any_of(
        r"(?:\w+\s)?(?:sub-?)?totals? totals?\s.* sums? (?:gesamt|zwischen)?summe gesamt\w* "
        r"insgesamt somme totale totaal suma overall all 合计 合計"
    ),
    "mean and sd": _any_of(r"m(?:ean)?\s*(?:\(|±|\+/?-)\s*s\.?[de]\.?\)?"),
    "mean": _any_of(
        r"(?:\w+\s)?(?:means?|averages?) (?:mean|average)\s.* "
        r"avg m mittelwert durchschnitt moyenne media promedio "
        r"gemiddelde 平均"
    ),
    "sd": _any_of(r"s\.?\s?d\.?s? std st(?:d|andard)?[._\s]*dev(?:iation)?s?(?:\.[sp])? stabw"),
    "variance": _any_of(r"var(?:iance)?s?"),
    "se": _any_of(r"s\.?e\.?m? st(?:d|andard)[._\s]*err(?:or)?(?:\sof\s.*)?"),
    "median": _any_of(r"median mdn 50%"),
    "min": _any_of(r"min(?:imum)?"),
    "max": _any_of(r"max(?:imum)?"),
    "count": _any_of(r"n count anzahl"),
    "other": _any_of(
        r"%?\s?cv%? [27]5% q[13] iqr range mode skew(?:ness)? kurtosis alpha α ω "
        r".*\bci\b.* lo[dq] .*\blimit points\spossible"
    ),
}
SURVEY_RECORDS = {
    *("Status", "Progress", "Duration (in seconds)", "Finished"),
    *("LocationLatitude", "LocationLongitude", "Q_RecaptchaScore"),
}


def is_unit(word: str) -> bool:
    return word[:1] == "{" or (len(word) < LONGEST_WORD and bool(_UNIT.fullmatch(word)))


def heads_labels(name: str) -> bool:
    """Whether the word is one that stands above the labels of rows."""
    return is_id(name) or name.lower() in ("name", "country", "region", "gene", "item", "time")


def statistic(label: str) -> str | None:
    """The key of STATISTICS that the label names."""
    word = label.strip(" :*.=")
    known = STATISTICS.items() if len(word) < LONGEST_WORD else ()
    return next((key for key, pattern in known if pattern.fullmatch(word)), None)


def joined(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Names from a header of two rows, whose upper cells may each span several columns."""
    names = []
    group = ""
    for first, second in zip(upper, lower, strict=True):
        group = first or group
        names.append(f"{group} {second}".strip() if second and second != first else first)
    return names
