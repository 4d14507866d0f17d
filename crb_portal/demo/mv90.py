"""Writes MDEF files as a meter-reading system would. It shares nothing with the portal's reader, so tests use it too."""

import struct
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta


@dataclass(frozen=True)
class Channel:
    label: str
    # The first interval's start.
    start: datetime
    values: Sequence[float]
    minutes: int = 15
    # Whether values carry a channel status and an interval status.
    declares: str = "YY"
    # By interval, where they are not zero.
    channel_statuses: Mapping[int, int] = field(default_factory=dict)
    interval_statuses: Mapping[int, int] = field(default_factory=dict)
    # At the start, at the stop, and the multiplier.
    register: tuple[str, str, str] = ("", "", "")


def _record(code: int, fields: Mapping[int, str | bytes]) -> bytes:
    record = bytearray(struct.pack("<HH", 216, code).ljust(216))
    for offset, value in fields.items():
        record[offset : offset + len(value)] = value.encode() if isinstance(value, str) else value
    return bytes(record)


def _records(sein: str, channel: Channel) -> Iterator[bytes]:
    stop = channel.start + timedelta(minutes=channel.minutes * len(channel.values))
    is_midnight = stop.hour == stop.minute == 0
    header: dict[int, str | bytes] = {
        4: sein,
        44: channel.label,
        56: f"{channel.start + timedelta(minutes=1):%Y%m%d%H%M}",
        68: f"{stop - timedelta(1):%Y%m%d}2400" if is_midnight else f"{stop:%Y%m%d%H%M}",
        99: channel.declares,
        177: f"{60 // channel.minutes:02}",
        210: "D",
    }
    yield _record(10, header | dict(zip((101, 113, 126), channel.register, strict=True)))
    both = (channel.channel_statuses, channel.interval_statuses)
    carried = [statuses for statuses, letter in zip(both, channel.declares, strict=True) if letter == "Y"]
    values = b"".join(
        struct.pack(f"<f{len(carried)}H", value, *(statuses.get(at, 0) for statuses in carried))
        for at, value in enumerate(channel.values)
    )
    for number, at in enumerate(range(0, len(values), 192)):
        yield _record(1001 + number, {4: sein, 24: values[at : at + 192].ljust(192, b"\xff")})


def mdef_file(sein: str, *channels: Channel) -> bytes:
    records = [_record(1, {4: sein, 143: "N"})]
    for channel in channels:
        records += _records(sein, channel)
    return b"".join([*records, _record(9999, {34: f"{len(records) + 1:010}"})])
