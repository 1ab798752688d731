"""Choosing the default analysis for a study."""

from ...model.errors import PulsescopeError
from ...model.source import Role
from ...model.workspace import Analysis
from ...study.study import Study
from .method_catalogue import method_title


def with_default_analysis(study: Study) -> Study:
    """Add the default analysis to a study that has none. With trials, it is a spot method."""
    if study.workspace.analyses:
        return study
    analysis = default_analysis(study)
    if study.workspace.trials and study.with_role(Role.PPG):
        analysis = Analysis(name=method_title("spot-harmonic"), method="spot-harmonic")
    return study.edited(study.workspace.with_new_analysis(analysis)) if analysis else study


def usual_analyses(study: Study) -> list[Analysis]:
    """Return the workspace's ticked analyses, or else the default analysis."""
    if visible := [analysis for analysis in study.workspace.analyses if analysis.visible]:
        return visible
    if default := default_analysis(study):
        return [default]
    raise PulsescopeError(
        f"No method works on these channels: {study.channel_list()}. Set a role with --role."
    )


def default_analysis(study: Study) -> Analysis | None:
    """The analysis that suits the study's channels best; None if no method can read them."""
    has_echo = any(channel.kind == "derived" for channel in study.channels)
    choices = (
        (Role.PPG, "tracker", "default"),
        (Role.DISPLACEMENT, "echo" if has_echo else "matched-filter", "default"),
        (Role.ECG, "peaks", "default"),
        (Role.RESP, "fft", "breathing"),
    )
    for role, method, preset in choices:
        if study.with_role(role):
            return Analysis(name=method_title(method), method=method, preset=preset)
    if any(channel.kind == "beats" for channel in study.channels):
        return Analysis(name=method_title("peaks"), method="peaks")
    return None
