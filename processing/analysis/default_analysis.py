"""Giving a study something to show when it is first opened."""

from dataclasses import replace

from ..model.source import Role
from ..model.workspace import Analysis
from ..study.study import Study
from .channels.channel_trials import found_trials
from .configuration import default_analysis, method_title


def with_default_analysis(study: Study) -> Study:
    """A study without analyses gets the usual one for its channels; with trials, a spot method."""
    if study.workspace.analyses:
        return study
    analysis = default_analysis(study)
    if study.workspace.trials and study.with_role(Role.PPG):
        analysis = Analysis(name=method_title("spot-harmonic"), method="spot-harmonic")
    return study.edited(study.workspace.with_new_analysis(analysis)) if analysis else study


def with_found_trials(study: Study, device: str) -> Study:
    """The touches in a device's PPG channels as the study's trials."""
    trials = found_trials(study, study.with_role(Role.PPG, device))
    return study.edited(replace(study.workspace, trials=trials, trial_device=device))
