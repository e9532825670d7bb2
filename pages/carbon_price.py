"""At what price does the plan change, and which policy is best?"""

from pages.carbon_price_parts import allowances, best_tax, ladder, sweep, target
from pages.widgets import layout

layout.tabs(
    "carbon_price",
    {
        "ladder": ("Price ladder", ladder.show_ladder),
        "abatement": ("Abatement cost", ladder.show_abatement),
        "target": ("Reach a target", target.show),
        "best-tax": ("Best tax", best_tax.show),
        "allowances": ("Cap-and-trade", allowances.show),
        "sweep": ("Sweep any setting", sweep.show),
    },
)
