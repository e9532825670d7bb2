import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from greenlane import cli
from greenlane.analysis.risk.sampling import sampled_scenarios, with_scenarios
from greenlane.resources import DATA
from greenlane.study.reading import read_study
from greenlane.study.writing import write_study

TABLE_A1 = [
    "--situations",
    str(DATA / "situations" / "sun2019.csv"),
    "--set",
    "policy=tax",
    "--set",
    "carbon_price=10000",
]


def run(*arguments):
    return CliRunner().invoke(cli.build_app(arguments[0]), [*map(str, arguments), "--time-limit", "600"])


def test_stress_prints_json_and_writes_a_row_for_each_test(tmp_path):
    out = tmp_path / "stress.csv"
    result = run(
        "stress", "sun2019", *TABLE_A1, "--set", "confidence=0.8", "--replans", 2, "--json", "--out", out
    )
    values = json.loads(result.stdout)
    assert values["reliability"]["as_it_stands"]["share"] == 0.05
    assert values["same_sites"]["situations"] == 2
    assert "flows" not in values["plan"] and values["plan"]["sites"]
    assert list(pd.read_csv(out)["test"]) == ["as_it_stands", "same_routes", "same_sites"]


def test_stress_speaks_to_people_and_recommends_a_confidence():
    assert (
        "holds as it stands in 0% of 20 situations"
        in run("stress", "sun2019", *TABLE_A1, "--replans", 0).stdout
    )
    assert "Fuzzy 100% is the cheapest plan" in run("stress", "sun2019", *TABLE_A1, "--target", 0.9).stdout


def test_regret_gives_the_limits_and_explains_evpi_and_vss(tmp_path):
    study = read_study("sun2019")
    write_study(with_scenarios(study, sampled_scenarios(study, 5).table), tmp_path / "study")
    values = json.loads(run("regret", tmp_path / "study", "--json").stdout)
    assert values["wait_and_see"] + values["evpi"] == pytest.approx(values["expected"]["objective"])
    assert values["least_limit"] == values["steps"][0]["limit"] <= values["greatest_limit"]
    text = run("regret", tmp_path / "study").stdout
    assert "EVPI: Knowing the scenario" in text and "VSS: " in text


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["regret", "sun2019"], 2, "needs scenarios"),
        (["stress", "zhou2020-10"], 2, "demand_spread"),
        (["stress", "sun2019", "--source", "cauchy"], 2, "no such source"),
        (["stress", "sun2019", "--draws", 0], 2, "out of range"),
        (["stress", "sun2019", "--situations", "absent.csv"], 2, "absent.csv"),
        (["stress", "sun2019", "--set", "demand_factor=9"], 3, "no plan to test"),
    ],
)
def test_faults_get_a_message_and_an_exit_status(arguments, status, words):
    result = run(*arguments)
    assert (result.exit_code, words in result.output) == (status, True)
