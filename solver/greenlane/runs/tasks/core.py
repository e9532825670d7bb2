TASKS = {
    "solve": "greenlane.engine:run",
    "ladder": "greenlane.analysis.ladders:climb",
    "frontier": "greenlane.analysis.frontiers:trace",
}
