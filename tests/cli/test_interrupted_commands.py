import json
import signal
import time

from typer.testing import CliRunner

from greenlane import engine
from greenlane.analysis.planning import baseline
from greenlane.cli import build_app
from greenlane.lab import papers


def greenlane(*arguments):
    return CliRunner().invoke(build_app(arguments[0]), [*arguments, "--json", "--time-limit", "600"])


def press_ctrl_c(control):
    signal.raise_signal(signal.SIGINT)
    while not control.expired:
        time.sleep(0.01)


def test_ctrl_c_while_today_is_costed_starts_no_solve_and_keeps_todays_figures(monkeypatch):
    cost_today, solves = baseline.baseline, []

    def interrupted(study, control):
        today = cost_today(study, control)
        press_ctrl_c(control)
        return today

    monkeypatch.setattr(baseline, "baseline", interrupted)
    monkeypatch.setattr(engine, "run", lambda study, control: solves.append(study))
    result = greenlane("baseline", "central-europe")
    values = json.loads(result.stdout)
    assert (solves, result.exit_code, values["status"]) == ([], 3, "no_plan")
    assert values["today"]["cost"] > 0


def test_ctrl_c_in_one_paper_skips_the_rest(monkeypatch):
    def interrupted(study, control, *, paper):
        press_ctrl_c(control)
        return papers.Comparison("feasible", paper, ())

    monkeypatch.setattr(papers, "compare", interrupted)
    result = greenlane("papers", "sun", "qiu")
    assert [entry["paper"] for entry in json.loads(result.stdout)["papers"]] == ["sun"]
