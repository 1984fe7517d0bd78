"""Status channels: their changes, and which of them mean trip and pickup."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from recanalyzer.analysis.circuits.labels import words
from recanalyzer.analysis.circuits.sets import PhaseSet
from recanalyzer.arrays import Ints
from recanalyzer.findings.coded import caution
from recanalyzer.record import Record, StatusChannel
from recanalyzer.settings.model import ProtectionSettings

Role = Literal["trip", "pickup"]


def _any_of(*patterns: str) -> str:
    return "|".join(patterns)


# The patterns are for names in small letters, with blanks between words and around numbers.
_TRIP = _any_of(
    r"(?<!s)trip|\btrp|trp\b|\btr(l|in|sotf)\b|^tp[abc]\b|^3 pt$|^(86|94)\b",
    r"ausl[oö]e?s|dispar|d[eé]clench|scatto",
    r"откл|сраб|работа",
    r"跳闸|跳出口|[abc三永]相?跳|动作|出口",
)
# These also occur in the names of a breaker's position. TR 1 is a transformer.
_PERHAPS_TRIP = _any_of(r"\btr\b(?! \d+\b(?! p))|\bop(r|rtd?|er|erate[ds]?)?\b|\baus\b")
_POSITION = _any_of(r"\bopen|\bclose|\bpos\b|position|status|stellung|\b52 [ab]\b")
_PICKUP = _any_of(
    r"pick(ed)? ?up|\bpkp\b|\bpu\b|(?<!re)start|\bstr\b|\bst(fw|nd)?l [123]\b|\bst(fw|nd)\b",
    r"(flt|fault) ?det|gen flt|dist fault",
    # A zone or an overcurrent element under its bare name, to which T is added when it times out.
    r"^[zm] [1-5] [pg]$|^(51|67) [pgq]( \d)?( p)?$",
    r"anreg|\banr\b|arranque|partida|d[eé]marr|avviam",
    r"пуск",
    r"启动|起动",
)
# These hold such words without being this protection's trip or pickup.
_NEITHER = _any_of(
    # Blocking and permission.
    r"bl[oc]?c?k|bloq|\binh|\bperm\b|\bprep|enabl|disabl|\bnot\b|\bno trip|delay exp",
    r"блок|\bразр|\bвыв|\bввод\b(?! \d)|запрет|闭锁|压板",
    # Supervision, of the trip circuit and of the voltage transformers above all.
    r"alarm|fail|superv|\btcs\b|coil|trip (circ|cc?k?t)|ready|healthy|\bff\b|fuse|\bvts\b|\bmcb",
    r"неиспр|бнн|\bbnn\b|告警|异常|断线",
    # Breaker failure and position, reclosing, and commands by hand.
    r"\b(c|st)?bf|rbrf|\blbb\b|re ?trip|\ba/?r\b|^79\b|reclos|rrec|sync|manual|reset",
    r"уров|апв|ключ(?!ени)|по ту|положен|位置|[分合跳]位|失灵|重合|手跳|复归",
    # Elements that detect something other than a fault.
    r"swing|\bps[bd]\b|inrush|\bharm(onic|d)?\b|cold load|motor start|качан|振荡",
    # The signalling channel, logic variables, tests and the recorder itself.
    r"carrier|\bvch\b|\bвч\b|[收发]信|virt|\btest|\bled\b|counter",
    r"record|\bosc|^dr\b|start dr\b|rdre|осц|录波",
)
# Words that a bay's channels may share with a status channel of any bay: kinds of plant, the
# breakers and windings of one object, phases and small numbers.
_NO_BAY = r".|\d\d|LINE|BUS|TIE|SUM|GEN|[HML]VS?|(?:CB|BKR|BRK|BREAKER|W)\d*|[高中低]压|压侧"


@dataclass(frozen=True)
class Change:
    """A status channel changing its state."""

    time_s: float
    channel: str
    state: bool
    role: Role | None
    """Set where the change asserts a trip or a pickup of the circuit in use."""
    names_the_bay: bool = False
    """The channel is known to be of this bay, and not just of no other."""


def role_of(name: str) -> Role | None:
    """Tell a trip or a pickup channel by its usual names.

    >>> role_of("87L Id>Trip C"), role_of("Пуск МТЗ"), role_of("A相跳闸位置")
    ('trip', 'pickup', None)
    """
    text = unicodedata.normalize("NFKC", name)
    spaced = " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])|[_.]|(\d+)", r" \1 ", text).lower().split())
    role: Role
    if re.search(_PICKUP, spaced):
        role = "pickup"
    elif re.search(_TRIP, spaced) or (
        re.search(_PERHAPS_TRIP, spaced) and not re.search(_POSITION, spaced)
    ):
        role = "trip"
    else:
        return None
    return None if re.search(_NEITHER, spaced) else role


@dataclass(frozen=True, eq=False)
class _Signal:
    """A status channel that changes, with its name read."""

    channel: StatusChannel
    indices: Ints
    role: Role | None
    idle: bool
    bays: frozenset[PhaseSet]
    """Those to which its name points most; none if it names no bay."""


class StatusTable:
    """The status channels of a record, read once for all its bays."""

    def __init__(
        self, record: Record, settings: ProtectionSettings, bays: Sequence[PhaseSet]
    ) -> None:
        named: dict[str, Role] = {name.casefold(): "pickup" for name in settings.pickup}
        named |= {name.casefold(): "trip" for name in settings.trip}
        present = {channel.name.casefold() for channel in record.status}
        absent = [n for n in (*settings.trip, *settings.pickup) if n.casefold() not in present]
        self.findings = (caution("status_channels_absent", channels=absent),) if absent else ()
        decided = {role for name, role in named.items() if name in present}
        self._time_s, self._one_bay = record.time_s, len(bays) < 2
        by_word: dict[str, list[PhaseSet]] = {}
        for bay in bays:
            for word in bay.words:
                by_word.setdefault(word, []).append(bay)
        self._signals: list[_Signal] = []
        for channel in record.status:
            indices = np.flatnonzero(channel.values[1:] != channel.values[:-1]) + 1
            if not len(indices):
                continue
            role, idle = named.get(channel.name.casefold()), bool(channel.values[0])
            if role is None:
                role, idle = role_of(channel.name), channel.normal and idle
                role = None if role in decided else role
            pointed = _bays_named(channel, by_word) if role and len(bays) > 1 else frozenset()
            self._signals.append(_Signal(channel, indices, role, idle, pointed))

    def changes(self, bay: PhaseSet | None) -> list[Change]:
        """Return every change in time order, with roles only where they can be `bay`'s."""
        changes = []
        for signal in self._signals:
            ours = not signal.bays.isdisjoint((bay, *bay.summed) if bay else ())
            role = signal.role if ours or not signal.bays else None
            named = self._one_bay or (ours and len(signal.bays) == 1)
            for index in signal.indices:
                state = bool(signal.channel.values[index])
                asserted = role if state != signal.idle else None
                time_s = float(self._time_s[index])
                changes.append(Change(time_s, signal.channel.name, state, asserted, named))
        return sorted(changes, key=lambda change: change.time_s)


def first_asserted(
    changes: list[Change], role: Role, start_s: float, end_s: float
) -> Change | None:
    """Return the first trip or pickup in a span of time."""
    return next((c for c in changes if c.role == role and start_s <= c.time_s <= end_s), None)


def _bays_named(channel: StatusChannel, by_word: dict[str, list[PhaseSet]]) -> frozenset[PhaseSet]:
    """Return the bays that share most words with a channel's name and circuit field."""
    said = (w for w in words(channel.name) | words(channel.circuit) if not re.fullmatch(_NO_BAY, w))
    shared = Counter(bay for word in said for bay in by_word.get(word, ()))
    return frozenset(bay for bay, count in shared.items() if count == max(shared.values()))
