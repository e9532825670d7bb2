"""How does it work?"""

from functools import partial

from greenlane.lab.material import lessons
from pages.learn_parts import lesson, race, reference
from pages.widgets import layout

layout.tabs(
    "learn",
    {
        **{name: (found.title, partial(lesson.show, name)) for name, found in lessons().items()},
        "mathematics": ("The mathematics", reference.show_mathematics),
        "race": ("Algorithm race", race.show),
        "glossary": ("Glossary", reference.show_glossary),
    },
)
