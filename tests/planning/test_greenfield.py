import numpy as np
import pytest
from scipy.optimize import minimize

from greenlane import StudyError, solve
from greenlane.analysis.planning.greenfield import (
    Assumptions,
    Proposal,
    adopt,
    propose,
    suggested_assumptions,
)
from greenlane.analysis.planning.medians import weighted_medians
from greenlane.formulation import Control
from greenlane.plan import dump, load
from studies import customer, depot, make

TWO_CLUSTERS = [customer(f"{x}/{y}", x, y, demand=10) for x in (-1, 1, 999, 1001) for y in (-1, 1)]


def proposed(study, most_depots=3, **assumptions):
    return propose(
        study, Control.lasting(600), most_depots=most_depots, assumptions=Assumptions(**assumptions)
    )


def towns(*places):
    return [
        {"id": str(number), "kind": "customer", "lat": lat, "lon": lon, "demand": demand}
        for number, (lat, lon, demand) in enumerate(places)
    ]


@pytest.mark.parametrize("seed", range(3))
def test_one_median_is_as_good_as_a_general_optimisers(seed):
    rng = np.random.default_rng(seed)
    points, weights = rng.uniform(0, 100, (20, 2)), rng.uniform(1, 9, 20)

    def effort(centre):
        return weights @ np.linalg.norm(points - centre, axis=1)

    (median,) = weighted_medians(points, weights, 1, rng)
    assert effort(median) <= minimize(effort, [50, 50], method="Nelder-Mead").fun * (1 + 1e-5)


def test_two_clusters_get_two_depots_at_their_centres():
    study = make(nodes=TWO_CLUSTERS, cost_per_unit_km=1)
    result = proposed(study, fixed_cost=500)
    assert (result.status, result.best.depots) == ("optimal", 2)
    assert result.best.plan.cost == pytest.approx(1000 + 80 * 2**0.5, rel=1e-5)
    assert [len(choice.plan.sites) for choice in result.choices] == [
        choice.depots for choice in result.choices
    ]
    assert solve(adopt(study, result)).cost == pytest.approx(result.best.plan.cost)
    assert len(solve(adopt(study, result, 1)).sites) == 1
    assert load(Proposal, dump(result)) == result


def test_a_number_of_depots_that_cannot_cope_has_no_plan():
    result = proposed(make(nodes=TWO_CLUSTERS), 2, capacity=40)
    assert [choice.plan.status for choice in result.choices] == ["infeasible", "optimal"]


def test_sites_are_named_for_their_towns():
    result = proposed(make(nodes=towns((45.76, 4.84, 9), (53.55, 10.0, 5), (53.6, 10.1, 1))), 2)
    assert [site.name for site in result.sites] == ["Lyon site", "Hamburg site"]


def test_a_median_across_the_date_line_stays_in_the_pacific():
    (site,) = proposed(make(nodes=towns((-17, 179, 1), (-17, -179, 1), (-16, 180, 1))), 1).sites
    assert abs(site.lon) > 179


def test_own_depots_stay_and_lend_their_costs():
    study = make(nodes=[depot("new-1", 0, fixed_cost=70, capacity=90, status="open"), *TWO_CLUSTERS])
    assert suggested_assumptions(study) == Assumptions(fixed_cost=70, capacity=90)
    result = propose(study, Control.lasting(600), most_depots=2)
    assert "new-1" not in [site.id for site in result.sites]
    assert all(choice.plan.sites[0].id == "new-1" for choice in result.choices)


def test_sites_are_proposed_for_tours_too():
    study = make(nodes=TWO_CLUSTERS[2:6], delivery="tours", vehicles=[{"type": "van", "cost_per_km": 1}])
    plan = proposed(study, 2, fixed_cost=100).best.plan
    assert plan.tours
    assert plan.cost == pytest.approx(2 * 100 + 2 * 4)


def test_customers_without_coordinates_are_refused():
    with pytest.raises(StudyError, match="every customer has coordinates"):
        proposed(make(nodes=[{"id": "a", "kind": "customer", "demand": 1}]))
