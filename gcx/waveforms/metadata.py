"""What is known of each channel, gathered from every source of metadata."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import obspy
from obspy.core.inventory import Response

from gcx.waveforms.names import Code


class UnusableError(Exception):
    """A channel cannot be used; the message is its kind of fault, a colon, and the details."""


@dataclass(frozen=True)
class Description:
    """One source's word on a channel or, if the channel code is empty, on a whole station.

    Elevation is in km; azimuth is clockwise from north and dip down from horizontal, in degrees.
    """

    code: Code
    start: obspy.UTCDateTime | None = None
    end: obspy.UTCDateTime | None = None
    latitude: float | None = None
    longitude: float | None = None
    elevation: float | None = None
    azimuth: float | None = None
    dip: float | None = None
    response: Response | None = None

    def covers(self, time: obspy.UTCDateTime) -> bool:
        return (self.start is None or self.start <= time) and (self.end is None or time <= self.end)

    @property
    def epoch(self) -> str:
        return " to ".join(
            "open" if end is None else str(end.date) for end in (self.start, self.end)
        )


_FACTS = ("latitude", "longitude", "elevation", "azimuth", "dip", "response")


class Metadata:
    """Descriptions by station, at the time of an event."""

    def __init__(self, descriptions: Iterable[Description], time: obspy.UTCDateTime) -> None:
        self.time = time
        self._by_station: dict[str, list[Description]] = defaultdict(list)
        # Where epochs overlap, the one that began last holds.
        for one in sorted(descriptions, key=lambda one: -(one.start or time).timestamp):
            self._by_station[one.code.station.upper()].append(one)

    def describe(self, header: Description) -> Description:
        """Each fact from the channel's own entry, else its station's, else the record's header."""
        code = header.code
        own = self._own(code)
        current = [one for one in own if one.covers(self.time)]
        if own and not current and header.latitude is None:
            epochs = ", ".join(dict.fromkeys(one.epoch for one in own))
            raise UnusableError(f"wrong epoch: the inventory covers {epochs}, not {self.time.date}")
        stations = [one for one in self._at_site(code) if not one.code.channel]
        sources = [*current, *(one for one in stations if one.covers(self.time)), header]
        known = {name: [getattr(source, name) for source in sources] for name in _FACTS}
        facts: dict[str, Any] = {
            name: next((v for v in known[name] if v is not None), None) for name in _FACTS
        }
        return replace(header, **facts)

    def explain_absence(self, code: Code) -> str:
        """What the inventory has in place of a channel's response."""
        if not self._by_station:
            return "no inventory was given"
        if own := self._own(code):
            return f"the inventory has none for {self.time.date}, in its entry for {own[0].epoch}"
        others = {one.code for one in self._at_site(code) if one.code.channel == code.channel}
        if others:
            return f"the inventory has {', '.join(map(str, sorted(others)))}, with another location"
        return "the channel is not in the inventory"

    def _at_site(self, code: Code) -> list[Description]:
        """A missing network code, on either side, matches any."""
        return [
            one
            for one in self._by_station.get(code.station.upper(), [])
            if one.code.network == code.network or not (one.code.network and code.network)
        ]

    def _own(self, code: Code) -> list[Description]:
        return [one for one in self._at_site(code) if one.code[2:] == code[2:] and code.channel]
