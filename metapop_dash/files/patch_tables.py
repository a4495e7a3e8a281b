"""A ranking or a reserve with a row for each patch, as a GIS takes it: a table, or GeoJSON."""

import json
from collections.abc import Sequence

from ..analysis.machinery.results import strict_json
from ..analysis.questions.ranking import Ranking
from ..analysis.questions.reserve import Reserve
from ..errors import InputError
from ..language import tr
from ..model.networks import Landscape
from ..scenarios.scenario import Scenario

OF_PATCHES = ("ranking", "reserve")
GEOJSON_FORMAT = "geojson"
Cell = str | float | None
Columns = dict[str, Sequence[Cell]]


def _places(scenario: Scenario) -> Sequence[Sequence[float]]:
    network = scenario.network
    return (network.coordinates or ()) if isinstance(network, Landscape) else ()


def has_degrees(scenario: Scenario) -> bool:
    """Whether its patches have a longitude and a latitude, which GeoJSON needs."""
    network = scenario.network
    return isinstance(network, Landscape) and network.geographic and bool(network.coordinates)


def check_degrees(scenario: Scenario) -> None:
    """Refuses GeoJSON for other places, which a GIS would put in the wrong part of the world."""
    if not has_degrees(scenario):
        raise InputError(
            tr(
                "GeoJSON needs places in degrees of longitude and latitude, and these patches have none. Save a .csv table, and join it to your map by the labels."
            )
        )


def place_columns(scenario: Scenario) -> Columns:
    """The patches' coordinates in site order; none where they have no places."""
    places = _places(scenario)
    if not places:
        return {}
    headings = ("longitude", "latitude") if has_degrees(scenario) else ("x", "y")
    return dict(zip(headings, zip(*places, strict=True), strict=True))


def _ranking_columns(result: Ranking) -> Columns:
    by_site: dict[str, Sequence[Cell] | None] = {
        "rank": result.rank,
        "best_rank": result.best_rank,
        "worst_rank": result.worst_rank,
        "without": result.without,
        "effect": result.effect,
        "error": result.error,
        "site_runs": result.site_runs,
        "capacity": result.capacity,
        "last_count": result.last_count,
        "among_first": result.among_first,
        "paired_best_rank": result.paired_best_rank,
        "paired_worst_rank": result.paired_worst_rank,
    }
    return {name: column for name, column in by_site.items() if column is not None}


def _reserve_columns(result: Reserve) -> Columns:
    return {
        "chosen": list(map(int, result.chosen)),
        "kept": list(map(int, result.kept)),
        "frequency": result.frequency,
        "cost": result.costs,
    }


def patch_columns(result: Ranking | Reserve) -> Columns:
    """In site order, with 1 for yes and 0 for no. The last columns say what was asked."""
    sites = len(result.labels)
    columns: Columns = {"site": range(1, sites + 1), "label": result.labels}
    columns |= place_columns(result.scenario)
    overall: dict[str, Cell] = {"by": result.by, "horizon": result.horizon, "below": result.below}
    if isinstance(result, Ranking):
        columns |= _ranking_columns(result)
    else:
        columns |= _reserve_columns(result)
        overall |= {"budget": result.budget, "value": result.value, "value_error": result.error}
    columns["removed"] = list(map(int, result.removed))
    overall["baseline"] = result.baseline
    return columns | {name: [value] * sites for name, value in overall.items() if value is not None}


def _point(longitude: float, latitude: float) -> dict[str, object]:
    """A scenario's longitudes may run to 360, and GeoJSON's end at 180."""
    if abs(longitude) > 180:
        longitude = (longitude + 180) % 360 - 180
    return {"type": "Point", "coordinates": [longitude, latitude]}


def geojson_bytes(result: Ranking | Reserve) -> bytes:
    """RFC 7946: a point for each patch. The whole result is in the member `metapop_dash`."""
    check_degrees(result.scenario)
    columns = patch_columns(result)
    features = [
        {
            "type": "Feature",
            "id": index + 1,
            "geometry": _point(*place),
            "properties": strict_json({name: column[index] for name, column in columns.items()}),
        }
        for index, place in enumerate(_places(result.scenario))
    ]
    content = {"type": "FeatureCollection", "features": features, "metapop_dash": result.to_dict()}
    return json.dumps(content, allow_nan=False).encode()
