"""What a user should know about a map before trusting its distances."""

from collections import defaultdict

import numpy as np

from ..arrays import Floats
from ..errors import brief
from ..language import plural, tr
from .headings import Records
from .numbers import as_label, is_missing
from .places import Places, pair_title
from .sheet import words

# More names than this would bury the notice.
_NAMED = 12
# A lone point at 0, 0 is suspect when the map is this many of its own widths away.
_FAR_WIDTHS = 10
_ZONE_HEADINGS = (
    {"zone"},
    {"utm", "zone"},
    {"utmzone"},
    {"fuso"},
    {"fuso", "utm"},
    {"zona", "utm"},
)
# Eastings in UTM lie within these metres.
_UTM_EASTINGS = (100_000, 900_000)


def _some(names: list[str], separator: str = ", ") -> str:
    if len(names) > _NAMED:
        names = [*names[:_NAMED], tr("… ({count} in all)", count=len(names))]
    return separator.join(names)


def unplaced_notices(records: Records, places: Places, labels: list[str]) -> list[str]:
    """Names the patches that a landscape leaves out."""
    names = [
        tr("{name} (row {row})", name=brief(labels[index]), row=records.rows[index].line)
        for index in np.flatnonzero(~places.is_placed)
    ]
    if not names:
        return []
    return [
        plural(
            len(names),
            "1 patch has no place, and was left out: {names}. Give both coordinates to keep it.",
            "{count} patches have no place, and were left out: {names}. Give both coordinates to keep them.",
            names=_some(names),
        )
    ]


def without_distance(labels: list[str]) -> str:
    """Names the counted sites that have no place."""
    return plural(
        len(labels),
        "1 site has no place, and so no distance to the others: {names}.",
        "{count} sites have no place, and so no distance to the others: {names}.",
        names=_some(list(map(brief, labels))),
    )


def _sharing_a_spot(points: Floats, labels: list[str]) -> str:
    """Their names, spot by spot. NaN equals nothing, so rows with no place share none."""
    at_spot: dict[tuple[float, ...], list[str]] = defaultdict(list)
    for point, label in zip(points.tolist(), labels, strict=True):
        at_spot[tuple(point)].append(brief(label))
    return _some([_some(names) for names in at_spot.values() if len(names) > 1], "; ")


def _on_one_spot(points: Floats, labels: list[str]) -> str | None:
    if not (names := _sharing_a_spot(points, labels)):
        return None
    return tr(
        "Some patches coincide on one spot, so the distance between them is 0: {names}. If their coordinates are rounded, give more digits.",
        names=names,
    )


def _why_passed_over(records: Records, places: Places, labels: list[str]) -> str | None:
    for other in places.passed_over:
        names = _sharing_a_spot(other.points, labels)
        if names and names != _sharing_a_spot(places.points, labels):
            return tr(
                "{pair} would make patches coincide on one spot: {names}.",
                pair=pair_title(records, other.pair),
                names=names,
            )
    return None


def _at_the_origin(points: Floats, labels: list[str]) -> str | None:
    """Databases often write 0, 0 for a place that is not known."""
    at_origin = (points == 0).all(axis=1)
    others = points[~at_origin]
    if not at_origin.any() or len(others) < 3:
        return None
    if np.abs(others).max(axis=1).min() <= _FAR_WIDTHS * np.ptp(others, axis=0).max():
        return None
    return tr(
        "These lie at 0, 0, far from all the others: {names}. If that stands for no place, empty those cells.",
        names=_some([brief(labels[index]) for index in np.flatnonzero(at_origin)]),
    )


def _across_zones(records: Records, places: Places) -> str | None:
    least, most = _UTM_EASTINGS
    if not ((least <= places.points[:, 0]) & (places.points[:, 0] <= most)).all():
        return None
    for column, heading in enumerate(records.header):
        if set(words(heading)) not in _ZONE_HEADINGS:
            continue
        # The letter of 23K is a band of latitude, which does not move the origin.
        cells = [as_label(cell) for cell in records.cells(column) if not is_missing(cell)]
        zones = {"".join(filter(str.isdigit, cell)) for cell in cells}
        if len(zones) > 1:
            return tr(
                "The column {name} has several zones. If they are UTM zones, distances between them are wrong: give longitude and latitude.",
                name=records.title(column),
            )
    return None


def _perhaps_degrees(records: Records, places: Places) -> str | None:
    """Within their range and with decimals, and not measured from a corner of the study area."""
    choices = records.sheet.choices
    if places.geographic or choices.geographic is not None or "x" in choices.columns:
        return None
    if any(other.geographic for other in places.passed_over):
        return None
    points = places.points
    within = (np.abs(points) <= [180, 90]).all() and (points != points.round()).any()
    from_a_corner = (points >= 0).all() and (points.min(axis=0) <= np.ptp(points, axis=0)).all()
    if not within or from_a_corner:
        return None
    return tr(
        "These coordinates look like degrees, but were read as x and y on a plane. If they are longitude and latitude, say that they are geographic."
    )


def map_notices(records: Records, places: Places, labels: list[str]) -> list[str]:
    """For rows that all have a place."""
    if not labels:
        return []
    notices = (
        _why_passed_over(records, places, labels),
        _perhaps_degrees(records, places),
        _on_one_spot(places.points, labels),
        _at_the_origin(places.points, labels),
        _across_zones(records, places),
    )
    return [notice for notice in notices if notice]
