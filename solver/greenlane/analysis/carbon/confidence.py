"""The confidence levels over which an analysis is repeated."""

from collections.abc import Sequence

from greenlane.analysis.sweeps.axes import checked_values
from greenlane.study.model import Study
from greenlane.study.problems import Problem, StudyError
from greenlane.study.settings import Settings

USUAL_LEVELS = {"fuzzy": (0.5, 0.6, 0.7, 0.8, 0.9, 1.0), "chance": (0.5, 0.6, 0.7, 0.8, 0.9, 0.99)}


def has_confidence(settings: Settings) -> bool:
    """Whether the confidence level changes the demands and capacities that are planned for."""
    return settings.uncertainty in USUAL_LEVELS


def levels_to_try(study: Study, asked: Sequence[float] | None) -> tuple[float | None, ...]:
    """Those asked for, else the usual ones; a lone None where confidence plays no part."""
    if asked is None:
        return USUAL_LEVELS.get(study.settings.uncertainty, (None,))
    if not has_confidence(study.settings):
        message = "Confidence levels change no demand under this treatment."
        remedy = "Set uncertainty to fuzzy or chance."
        raise StudyError(
            [Problem("parameters", message, remedy, None, "uncertainty", study.settings.uncertainty)]
        )
    return tuple(sorted(checked_values(study.settings, "confidence", asked)))
