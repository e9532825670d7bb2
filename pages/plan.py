"""Which sites, and who serves whom?"""

from pages.widgets import jobs, plan_view, text

view = jobs.panel("solve", "Solve", auto=True)
if view.result is not None:
    text.answer(plan_view.headline(view.study, view.result))
    plan_view.show(view.study, view.result, key="plan")
