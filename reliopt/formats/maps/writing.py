"""An instance as GeoJSON, which a GIS opens."""

from collections.abc import Iterator, Mapping
from typing import Any

from reliopt.elements import Edge
from reliopt.errors import InputError
from reliopt.formats.attributes.positions import is_on_earth
from reliopt.formats.instance_json import json_line
from reliopt.formats.layouts import link_layouts, own_data, typed
from reliopt.formats.maps.features import ROUTE
from reliopt.formats.records import (
    constraints_record,
    network_record,
    node_records,
    present,
)
from reliopt.instance import Instance, placed_nodes


def renderings(instance: Instance, is_design: bool) -> Iterator[str]:
    """The instance as features, in each layout of the links' properties."""
    crs = instance.meta.get("crs") if instance.positions == "km" else None
    scale = 1000 if crs else 1
    at = {name: [x * scale, y * scale] for name, (x, y) in placed_nodes(instance).items()}
    if not at:
        raise InputError("GeoJSON needs the nodes' positions: give them in a table, with --nodes")
    if not crs and (instance.positions == "km" or not all(is_on_earth(*xy) for xy in at.values())):
        raise InputError(
            "GeoJSON needs longitudes and latitudes, and these positions are on a plane"
        )
    network = network_record(instance) | constraints_record(instance)
    network.pop("positions", None)
    head = present(
        type="FeatureCollection", name=network.pop("name", None), crs=crs, network=network or None
    )

    points = []
    for node, record in zip(instance.nodes, node_records(instance)):
        record = {"name": node.id} | {key: v for key, v in record.items() if key not in ("x", "y")}
        geometry = {"type": "Point", "coordinates": at[node.id]} if node.id in at else None
        # Beside a serial number, a label would be read as the name.
        taken = [*record, "label"] if node.id.lstrip("n-").isdigit() else record
        own = {key: typed(value) for key, value in own_data(node, taken, "node").items()}
        points.append(_feature(record | own, geometry))
    for layout in link_layouts(instance, is_design, ("from", "to")):
        lines = [
            _feature(
                {
                    k: row[k] if k in layout.names else typed(row[k])
                    for k in layout.columns
                    if k in row
                },
                _route(edge, at),
            )
            for edge, row in zip(instance.edges, layout.rows)
        ]
        yield json_line(head)[:-1] + ', "features": [\n' + ",\n".join(points + lines) + "\n]}\n"


def _route(edge: Edge, at: Mapping[str, list[float]]) -> Any:
    if isinstance(edge.meta, Mapping) and isinstance(route := edge.meta.get(ROUTE), Mapping):
        return route
    is_placed = edge.u in at and edge.v in at
    return {"type": "LineString", "coordinates": [at[edge.u], at[edge.v]]} if is_placed else None


def _feature(properties: dict[str, Any], geometry: Any) -> str:
    return json_line({"type": "Feature", "properties": properties, "geometry": geometry})
