"""What if the data is wrong?"""

from pages.risk_parts import protection, regret, scenarios, sensitivity, stress
from pages.widgets import layout

layout.tabs(
    "risk",
    {
        "stress": ("Stress test", stress.show),
        "protection": ("Which protection pays", protection.show_treatments),
        "confidence": ("How much confidence", protection.show_confidence),
        "regret": (scenarios.REGRET_TAB, regret.show),
        "scenarios": (scenarios.TAB, scenarios.show),
        "sensitivity": ("Sensitivity", sensitivity.show),
    },
)
