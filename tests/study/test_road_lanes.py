import pytest

from studies import customer, depot, make


@pytest.mark.parametrize("mode", ["", "road", "Road"])
def test_a_road_lane_without_a_distance_is_noticed_however_its_mode_is_written(mode):
    distances = {"A": 10, "B": 20, "C": None}
    study = make(
        nodes=[depot("D"), *map(customer, distances)],
        lanes=[{"from": "D", "to": end, "mode": mode, "distance": km} for end, km in distances.items()],
    )
    assert [doubt.row for doubt in study.warnings if "no distance" in doubt.message] == [4]
