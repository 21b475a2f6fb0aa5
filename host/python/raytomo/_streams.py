"""ObsPy's streams as the library's records. ObsPy itself is never imported."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Floats, numbers
from ._errors import InputError

Point = list[float]
Record = tuple[str, bytes, tuple[int, float, float], list[Point] | None, tuple[int, list[int]] | None]

FOOT = 0.3048
SEG2_METRES = {"FEET": FOOT, "INCHES": 0.0254, "CENTIMETERS": 0.01}
# SEG-Y's codes: for longitude and latitude, for traces with no ground motion, and for the sensors of one station.
DEGREES = range(2, 5)
AUXILIARY = {*range(2, 11), *range(18, 22)}
COMPONENTS = range(11, 18)


class Header(NamedTuple):
    """What a trace's SEG-2, SEG-Y or SU header says."""

    start: float = 0.0
    source: Point | None = None
    receiver: Point | None = None
    record: int | None = None
    source_station: int | None = None
    station: int | None = None
    component: str = ""
    is_auxiliary: bool = False


def is_stream(value: object) -> bool:
    return hasattr(value, "traces")


def is_trimmed(stream: Any) -> bool:
    """Whether its first sample may no longer be at the header's delay."""
    steps = (step for trace in stream for step in trace.stats.get("processing", []))
    return any("trim(" in step and "starttime=None" not in step for step in steps)


def records(stream: Any, name: str, positions: Floats | None) -> Iterator[Record]:
    """A record for each shot in a stream. With `positions`, of the source and then each receiver, it holds one shot."""
    if not len(stream):
        raise InputError(f"{name} has no traces")
    pairs = [(trace, _header(trace.stats, stream)) for trace in stream]
    if len(components := {header.component for _, header in pairs} - {""}) > 1:
        raise InputError(f"{name} mixes the components {', '.join(sorted(components))}: select the vertical one")
    shots = [pairs] if positions is not None else _by_shot(pairs)
    for number, shot in enumerate(shots, 1):
        live = [pair for pair in shot if not pair[1].is_auxiliary] or shot
        if len({(trace.stats.delta, header.start) for trace, header in live}) > 1:
            raise InputError(f"the traces of {name} differ in their sample interval or their delay")
        (leader, first), samples = live[0], max(len(trace.data) for trace, _ in live)
        if any(abs(trace.stats.starttime - leader.stats.starttime) > leader.stats.delta for trace, _ in live):
            raise InputError(f"the traces of {name} start at different times: trim them to one start")
        data = np.array([_samples(trace, header, samples) for trace, header in shot])
        ends = [first.source, *(first.source if header.is_auxiliary else header.receiver for _, header in shot)]
        known = [end for end in ends if end is not None]
        stations = [header.station for _, header in shot if header.station is not None]
        yield (
            name if len(shots) == 1 else f"{name} shot {number}",
            data.tobytes(),
            (samples, float(leader.stats.delta), first.start),
            positions.tolist() if positions is not None else known if known == ends else None,
            None
            if positions is not None or first.source_station is None or len(stations) < len(shot)
            else (first.source_station, stations),
        )


def _by_shot(pairs: list[tuple[Any, Header]]) -> list[list[tuple[Any, Header]]]:
    """Auxiliary traces may have any headers, so each stays with the trace before it."""
    live = [header for _, header in pairs if not header.is_auxiliary] or [Header()]
    # Some converters give each trace a record number of its own.
    is_numbered, latest = len({header.record for header in live}) < len(live), live[0]

    def shot(pair: tuple[Any, Header]) -> object:
        nonlocal latest
        latest = latest if pair[1].is_auxiliary else pair[1]
        return latest.source, is_numbered and latest.record

    return [list(group) for _, group in groupby(pairs, shot)]


def _samples(trace: Any, header: Header, count: int) -> Floats:
    if header.is_auxiliary or not len(trace.data):
        return np.zeros(count)
    return np.pad(numbers("a trace's data", trace.data), (0, count - len(trace.data)), mode="edge")


def _header(stats: Any, stream: Any) -> Header:
    if "seg2" in stats:
        return _of_seg2(stats.seg2)
    for kind in ("segy", "su"):
        if "trace_header" in stats.get(kind, {}):
            file_header = getattr(stream, "stats", {}).get("binary_file_header", {})
            metres = FOOT if file_header.get("measurement_system") == 2 else 1.0
            return _of_segy(stats[kind].trace_header, metres, is_su=kind == "su")
    return Header(component=stats.channel[-1:] if stats.channel.endswith(tuple("ZNE")) else "")


def _of_seg2(strings: Any) -> Header:
    def values(keyword: str) -> list[float]:
        try:
            return [float(word.rstrip(",").replace(",", ".")) for word in str(strings.get(keyword, "")).split()]
        except ValueError:
            raise InputError(f"a trace has the {keyword} {strings[keyword]!r}, which is not a number") from None

    def position(keyword: str) -> Point | None:
        metres, given = SEG2_METRES.get(strings.get("UNITS", "").upper(), 1.0), values(keyword)
        return [metres * value for value in [*given, 0, 0][:3]] if given else None

    def whole(keyword: str) -> int | None:
        return int(strings[keyword]) if str(strings.get(keyword, "")).isdecimal() else None

    return Header(
        start=sum(values("DELAY")[:1]),
        source=position("SOURCE_LOCATION"),
        receiver=position("RECEIVER_LOCATION"),
        record=whole("SHOT_SEQUENCE_NUMBER"),
        source_station=whole("SOURCE_STATION_NUMBER"),
        station=whole("RECEIVER_STATION_NUMBER"),
        component=strings.get("REGISTRATION_DIRECTION", ""),
        is_auxiliary=strings.get("TRACE_TYPE", "").upper().startswith(("DEAD", "TEST", "UPHOLE", "AUX")),
    )


def _of_segy(header: Any, metres: float, is_su: bool) -> Header:
    def field(name: str) -> int:
        return int(getattr(header, name, 0))

    def scaled(value: int, scalar: int) -> float:
        return value / -scalar if scalar < 0 else float(value * max(scalar, 1))

    def position(end: str, elevation: int) -> Point | None:
        scalar = field("scalar_to_be_applied_to_all_coordinates")
        point = [scaled(field(f"{end}_coordinate_{axis}"), scalar) for axis in "xy"]
        point.append(scaled(elevation, field("scalar_to_be_applied_to_all_elevations_and_depths")))
        return None if field("coordinate_units") in DEGREES else [metres * value for value in point]

    # SU and the oldest SEG-Y keep other things in the time scalar's place.
    time_scalar, kind = field("scalar_to_be_applied_to_times"), field("trace_identification_code")
    is_scaled = not is_su and abs(time_scalar) in (10, 100, 1000, 10000)
    return Header(
        start=scaled(field("delay_recording_time"), time_scalar if is_scaled else 1) / 1e3,
        source=position("source", field("surface_elevation_at_source") - field("source_depth_below_surface")),
        receiver=position("group", field("receiver_group_elevation")),
        record=field("original_field_record_number"),
        component=str(kind) if kind in COMPONENTS and not is_su else "",
        is_auxiliary=kind in AUXILIARY,
    )
