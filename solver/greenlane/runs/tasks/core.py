"""A plan, its ladder and its front."""

TASKS = {
    "solve": "greenlane.engine:run",
    "ladder": "greenlane.analysis.ladders:climb",
    "frontier": "greenlane.analysis.frontiers:trace",
}
