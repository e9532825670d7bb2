import pytest

from greenlane.analysis.changes import changes, describe
from greenlane.plan import Amount, Flow, Plan, Site, Tour
from studies import customer, depot, make, supplier

STUDY = make(
    nodes=[
        supplier("S"),
        supplier("T", name="Porto"),
        depot("L", name="Lyon"),
        *(depot(name) for name in "MNOP"),
        *(customer(name) for name in "abc"),
    ]
)


def plan(sites="", flows=(), **parts):
    opened = tuple(Site(*site.split(":")) for site in sites.split())
    lanes = tuple(
        Flow(lane[0], lane[1], *(rest or ["road"]), amount, distance=10) for lane, amount, *rest in flows
    )
    return Plan("optimal", sites=opened, flows=lanes, **parts)


def tours(*routes, vehicle="van"):
    return plan(tours=tuple(Tour("L", vehicle, tuple(stops), "L", load=len(stops)) for stops in routes))


@pytest.mark.parametrize(
    ("before", "after", "words"),
    [
        (
            plan("M", [("SM", 100)]),
            plan("M L", [("SM", 88), ("SL", 12, "rail")]),
            "open Lyon, move 12% of the freight to rail",
        ),
        (plan("", [("SM", 5, "rail")]), plan("", [("SM", 5)]), "move 100% of the freight to road"),
        (plan("L:small M:small"), plan("L:large"), "close M, switch Lyon to large"),
        (plan(), plan("L M N O P"), "open Lyon, M and 3 more"),
        (plan("", [("Ma", 4)]), plan("", [("La", 4)]), "serve a from Lyon"),
        (plan("", [("Ma", 4)]), plan("", [("La", 1), ("Ma", 3)]), "serve a more from Lyon"),
        (plan("", [("SL", 4)]), plan("", [("SL", 3), ("TL", 1)]), "shift 25% of purchases to Porto"),
        (plan("", [("La", 4)]), plan("", [("La", 1)], shortages=(Amount("a", 3),)), "deliver 3 t less"),
        (plan("", [("La", 4)]), plan("", [("La", 5)]), "ship other quantities on the same lanes"),
        (tours("ab", "c"), tours("abc"), "drive 1 tour instead of 2"),
        (tours("ab", "c"), tours("ba", "c"), "reroute 1 tour"),
        (tours("ab"), tours("ab", vehicle="bike"), "move 100% of the deliveries to vehicle type bike"),
    ],
)
def test_a_change_is_put_in_words(before, after, words):
    assert describe(STUDY, before, after) == words


def test_rounding_is_no_change():
    before, after = plan("L", [("La", 4), ("Lb", 1)]), plan("L", [("La", 4 + 1e-9), ("Lb", 1)])
    assert changes(STUDY, before, after) == ()
    assert describe(STUDY, before, after) == "no change"
