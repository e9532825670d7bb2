"""What if the data is wrong?"""

from pages.carbon_price_parts import layout
from pages.risk_parts import protection, regret, scenarios, sensitivity, stress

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
