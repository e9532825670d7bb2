"""The command line's options for reading, and the real files that need them."""

import json

import numpy as np
import pytest
from saved_files import LANES, NODES, text_file
from typer.testing import CliRunner

from greenlane import cli
from greenlane.study.reading import read_study
from osrm_mock import MockOsrm


def run(command, *arguments):
    return CliRunner().invoke(cli.build_app(command), [command, *map(str, arguments)])


def test_the_template_passes_the_check(tmp_path):
    assert run("template", tmp_path / "mine.xlsx").exit_code == 0
    result = run("check", tmp_path / "mine.xlsx")
    assert result.exit_code == 0
    assert "3 customers and 2 depots. No errors, and no warnings." in result.stdout
    assert run("template", tmp_path / "mine.xlsx").exit_code == 2


def test_the_options_answer_the_readers_questions(tmp_path):
    (tmp_path / "a.csv").write_text("id;x;y;weight;qty;Time: min\nA;0;0;1,234;3;5\n")
    (tmp_path / "b.csv").write_text("id;x;y\nD;3;4\n")
    files = (tmp_path / "a.csv", "--with", tmp_path / "b.csv")
    refused = run("check", *files, "--json")
    assert refused.exit_code == 2
    errors = [p["column"] for p in json.loads(refused.stdout)["problems"] if p["severity"] == "error"]
    assert sorted(errors) == ["demand", "kind", "weight"]
    answers = (
        "--column",
        "a:weight=demand",
        "--decimal",
        "comma",
        "--table",
        "b=depots",
        "--column",
        "Time: min=ignore",
    )
    result = run("check", *files, *answers, "--json", "--out", tmp_path / "clean")
    columns = json.loads(result.stdout)["sheets"][0]["columns"]
    assert [column["column"] for column in columns] == ["id", "x", "y", "demand", "", ""]
    assert read_study(tmp_path / "clean").nodes["demand"].iloc[0] == 1.234


def test_the_check_includes_faults_that_depend_on_settings():
    result = run("check", "sun2019", "--set", "delivery=tours")
    assert result.exit_code == 2
    assert "vehicle" in result.stderr


def test_osrm_fills_the_lanes_that_have_no_distance(tmp_path, monkeypatch):
    monkeypatch.setenv("GREENLANE_HOME", str(tmp_path))
    for file in (text_file("nodes.csv", NODES), text_file("lanes.csv", LANES[:3])):
        (tmp_path / file.name).write_bytes(file.content)
    with MockOsrm() as mock:
        values = json.loads(run("check", tmp_path, "--osrm", mock.address, "--json").stdout)
    assert values["rows"]["lanes"] == 6
    assert "OSRM at" in " ".join(values["notes"])


def test_the_three_san_francisco_files_give_the_optimum(shared):
    first, second, third = sorted((shared / "real" / "raw").glob("SF_*.csv"))
    settings = ("--set", "max_depots=4", "--set", "cost_per_unit_km=1")
    plan = json.loads(run("solve", first, "--with", second, "--with", third, *settings, "--json").stdout)
    assert (plan["status"], round(plan["objective"], 2)) == ("optimal", 2_848_268.13)
    assert {site["id"] for site in plan["sites"]} == {"Store_2", "Store_11", "Store_12", "Store_15"}


def test_towns_land_near_their_real_coordinates(shared):
    placed, given = (
        read_study(shared / "real" / "raw" / f"LocationPlanning{n}.xlsx").nodes
        for n in ("Addresses", "Reverse")
    )
    assert list(placed["id"]) == list(given["id"])
    east = (placed["lon"] - given["lon"]) * np.cos(np.radians(given["lat"]))
    assert (111.2 * np.hypot(placed["lat"] - given["lat"], east) < 50).mean() >= 0.9


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("COGSampleDataReverse.xlsx", {"customer": 100}),
        ("belgium-road-km-d2-n50-k10.vrp", {"customer": 48, "depot": 2}),
    ],
)
def test_other_real_files_read_with_degrees(shared, name, kinds):
    nodes = read_study(shared / "real" / "raw" / name).nodes
    assert nodes["kind"].value_counts().to_dict() == kinds
    assert nodes["lat"].notna().all()
