from greenlane import Plan, Settings
from greenlane.lab.race_figures import race_answer
from greenlane.lab.races import Race, Standing


def test_an_algorithm_that_reaches_the_ideal_point_is_named_as_the_best():
    standings = (
        Standing("AFO", runs=1, valid=1, seconds=1, median=0.0),
        Standing("PSO", runs=1, valid=1, seconds=1, median=0.1),
        Standing("Tabu search", runs=1, valid=0, seconds=1),
    )
    race = Race(Plan("optimal", objective=0.0), 100, standings=standings)
    headline, detail = race_answer(race, Settings(policy="ideal"))
    assert headline == "AFO does best, typically ending level with the proven best plan."
    assert "among the best here too" in detail
