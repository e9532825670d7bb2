"""What if the data is wrong?"""

TASKS = {
    "stress": "greenlane.analysis.risk.stress:stress_test",
    "confidence_levels": "greenlane.analysis.risk.protection:confidence_levels",
    "treatments": "greenlane.analysis.risk.protection:compare_treatments",
    "regret": "greenlane.analysis.risk.regret:analyse_regret",
}
