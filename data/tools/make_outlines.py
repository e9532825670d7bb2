"""Turn Natural Earth's countries, as packed in npm's world-atlas, into the GeoJSON under data/outlines.

npm pack world-atlas && tar xzf world-atlas-2.0.2.tgz
pip install shapely
python data/tools/make_outlines.py package
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from shapely import LineString, Polygon, box, get_parts
from shapely.affinity import translate

OUTLINES = Path(__file__).resolve().parents[1] / "outlines"
# The scale, and how far in degrees a simplified border may stray.
SCALES = {"110m": 0.0, "50m": 0.012}
WORLD = box(-180, -90, 180, 90)
Points = NDArray[np.float64]


def decode_arcs(topology: dict[str, Any], tolerance: float) -> list[Points]:
    """Simplifying arcs rather than rings keeps neighbours' borders identical."""
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    return [np.array(LineString(arc).simplify(tolerance).coords) for arc in arcs]


def ring(numbers: list[int], arcs: list[Points]) -> Points:
    points = np.vstack([arcs[number] if number >= 0 else arcs[~number][::-1] for number in numbers])
    points[:, 0] = np.unwrap(points[:, 0], period=360)
    return points


def pieces(rings: list[Points]) -> list[Polygon]:
    """The polygon, cut where it crosses the antimeridian."""
    if len(rings[0]) < 4:
        return []
    whole = Polygon(rings[0], [hole for hole in rings[1:] if len(hole) >= 4]).buffer(0)
    parts = [part for shift in (-360, 0, 360) for part in get_parts(translate(whole, shift) & WORLD)]
    return [part for part in parts if isinstance(part, Polygon) and part.area > 0.002]


def feature(name: str, polygon: Polygon) -> dict[str, Any]:
    rings = [np.round(line.coords, 2).tolist() for line in (polygon.exterior, *polygon.interiors)]
    return {
        "type": "Feature",
        "bbox": np.round(polygon.bounds, 2).tolist(),
        "properties": {"name": name},
        "geometry": {"type": "Polygon", "coordinates": rings},
    }


def main(package: Path) -> None:
    for scale, tolerance in SCALES.items():
        topology = json.loads((package / f"countries-{scale}.json").read_text(encoding="utf-8"))
        arcs = decode_arcs(topology, tolerance)
        features = []
        for country in topology["objects"]["countries"]["geometries"]:
            name = country["properties"]["name"]
            if name == "Antarctica":
                continue
            for polygon in country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]:
                features += [feature(name, part) for part in pieces([ring(line, arcs) for line in polygon])]
        text = json.dumps({"type": "FeatureCollection", "features": features}, separators=(",", ":"))
        (OUTLINES / f"countries-{scale}.geojson").write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
