import json
import signal
import subprocess
import sys

import pandas as pd
import pytest
from typer.testing import CliRunner

from greenlane import read_study
from greenlane.cli import COMMANDS, build_app


def greenlane(*arguments):
    return CliRunner().invoke(build_app(arguments[0]), list(map(str, arguments)))


def test_solve_prints_one_json_object_with_the_promised_keys():
    finished = subprocess.run(
        [sys.executable, "-m", "greenlane", "solve", "sun2019", "--json"], capture_output=True, check=True
    )
    result = json.loads(finished.stdout)
    promised = (
        "status objective bound gap cost carbon_cost risk_cost co2 hours seconds sites flows tours scenarios"
    )
    assert set(promised.split()) <= set(result)
    assert (result["status"], result["cost"]) == ("optimal", pytest.approx(3_111_966_000))
    assert result["sites"][0] == {"id": "D4", "option": None}
    assert {"from", "to", "mode", "quantity"} <= set(result["flows"][0])


def test_set_overrides_the_study_and_the_output_is_for_people():
    result = greenlane("solve", "sun2019", "--set", "confidence=0.5")
    assert result.exit_code == 0
    assert "1,910,800,000" in result.stdout
    assert "Proven best" in result.stdout


def test_ladder_and_frontier_give_their_keys_and_write_a_table(tmp_path):
    steps = json.loads(greenlane("ladder", "sun2019", "--max-price", 6000, "--json").stdout)["steps"]
    assert [step["price"] for step in steps] == pytest.approx([0, 1686.747, 5714.286])
    result = greenlane("frontier", "sun2019", "--points", 5, "--json", "--out", tmp_path / "front.csv")
    points = json.loads(result.stdout)["points"]
    assert [point["connected_to_next"] for point in points] == [True] * 4 + [False]
    assert pd.read_csv(tmp_path / "front.csv")["co2"].tolist() == pytest.approx(
        [point["co2"] for point in points]
    )


@pytest.mark.parametrize("arguments", [("ladder", "--max-price", 6000), ("frontier", "--points", 3)])
def test_ladder_and_frontier_for_people(arguments):
    assert "5,295.800" in greenlane(arguments[0], "sun2019", *arguments[1:]).stdout


def test_a_workbook_written_with_out_opens_as_the_study(tmp_path):
    assert (
        greenlane("solve", "sun2019", "--set", "confidence=0.7", "--out", tmp_path / "plan.xlsx").exit_code
        == 0
    )
    assert read_study(tmp_path / "plan.xlsx").settings.confidence == 0.7


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["no-such-study"], "no such file"),
        (["sun2019", "--set", "polcy=tax"], 'Did you mean "policy"'),
        (["sun2019", "--set", "policy"], "NAME=VALUE"),
        (["sun2019", "--set", "policy=tax"], "needs a price"),
        (["any.dat", "--format", "prodhon", "--decimal", "comma"], "do not apply"),
        (["sun2019", "--time-limit", "0"], "above 0"),
        (["sun2019", "--out", "no/such/folder/plan.xlsx"], "folder does not exist"),
    ],
)
def test_bad_input_exits_with_2_and_a_remedy(arguments, message):
    result = greenlane("solve", *arguments, "--json")
    assert result.exit_code == 2
    assert message in result.stderr
    assert json.loads(result.stdout)["status"] == "bad_input"


def test_no_plan_exits_with_3_and_the_least_change_that_works():
    result = greenlane("solve", "sun2019", "--set", "policy=cap", "--set", "carbon_cap=4500", "--json")
    values = json.loads(result.stdout)
    assert (result.exit_code, values["status"], values["objective"]) == (3, "infeasible", None)
    assert "4,812" in values["message"]


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_help(name):
    result = greenlane(name, "--help")
    assert (result.exit_code, "Usage" in result.stdout) == (0, True)


DEAF_SOLVER = """
import sys, time
from greenlane import cli, engine
from greenlane.formulation import Progress
real = engine.run
def deaf(study, control):
    plan = real(study, control)
    control.report(Progress(partial=lambda: plan))
    print("solving", file=sys.stderr, flush=True)
    time.sleep(3600)
engine.run = deaf
cli.main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process.")
def test_ctrl_c_gives_the_best_plan_so_far_even_if_the_solver_does_not_answer():
    command = [sys.executable, "-c", DEAF_SOLVER, "solve", "sun2019", "--json", "--time-limit", "3000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert "solving\n" in process.stderr
        process.send_signal(signal.SIGINT)
        printed, _ = process.communicate(timeout=120)
    assert (process.returncode, json.loads(printed)["cost"]) == (0, pytest.approx(3_111_966_000))
