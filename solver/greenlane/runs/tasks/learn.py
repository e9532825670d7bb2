"""For the classroom."""

TASKS = {
    "paper": "greenlane.lab.papers:compare",
    "race": "greenlane.lab.races:race",
    "model_size": "greenlane.lab.mathematics:model_size",
}
