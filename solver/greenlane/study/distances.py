"""Straight-line distances, against which positions and listed distances are judged."""

import numpy as np
import pandas as pd

EARTH_RADIUS_KM = 6371.0
KM_PER_UNIT = {"km": 1.0, "mi": 1.609344, "m": 0.001}
_SAMPLE = 2_000


def great_circle_km(lat_a: np.ndarray, lon_a: np.ndarray, lat_b: np.ndarray, lon_b: np.ndarray) -> np.ndarray:
    """By the haversine formula, from degrees. The arguments broadcast."""
    lat_a, lon_a, lat_b, lon_b = map(np.radians, (lat_a, lon_a, lat_b, lon_b))
    chord = (
        np.sin((lat_b - lat_a) / 2) ** 2 + np.cos(lat_a) * np.cos(lat_b) * np.sin((lon_b - lon_a) / 2) ** 2
    )
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(chord, 0.0, 1.0)))


def detours(nodes: pd.DataFrame, lanes: pd.DataFrame) -> np.ndarray:
    """Listed distance over great-circle km, for an even sample of the lanes that have both."""
    if not len(lanes) or any(
        cells.dtype != float for cells in (nodes["lat"], nodes["lon"], lanes["distance"])
    ):
        return np.empty(0)
    lanes = lanes.iloc[:: len(lanes) // _SAMPLE + 1]
    position = nodes.drop_duplicates("id").set_index("id")[["lat", "lon"]].clip(-360, 360)
    start, end = (position.reindex(lanes[side]).to_numpy().T for side in ("from", "to"))
    straight, listed = great_circle_km(*start, *end), lanes["distance"].to_numpy()
    usable = (straight > 0.05) & (listed > 0) & (listed < 1e15)
    return listed[usable] / straight[usable]


def apparent_unit(ratios: np.ndarray) -> str:
    """ "m" or "mi" if nearly all detours would be those of roads in that unit, and are not in km; else ""."""
    if len(ratios) >= 3:
        for unit, (low, high) in {"m": (900, 3000), "mi": (0.58, 0.97)}.items():
            if np.mean((low < ratios) & (ratios < high)) >= 0.8:
                return unit
    return ""
