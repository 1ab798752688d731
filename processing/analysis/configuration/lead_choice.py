"""Choosing among the leads of an ECG."""

from contextlib import suppress

from ...beats.detectors.detector_parameters import DetectorParameters, detector_parameters
from ...beats.detectors.lead_clarity import lead_clarity
from ...model.channel import StudyChannel
from ...model.errors import ParameterError
from ...model.source import Role
from ...study.beat_edits import detector_settings
from ...study.study import Study

# The first lead is usually the intended one, so another must be this much clearer to replace it.
_CLEARER_FACTOR = 1.5


def ecg_leads(study: Study, device: str | None = None) -> list[StudyChannel]:
    """The ECG channels, with the clearest lead of the first one's device in front.

    Another device is not considered, because its clock may be different. The first lead keeps its
    place if its beats have been edited, so that this work is not ignored.
    """
    leads = study.with_role(Role.ECG, device)
    rivals = [lead for lead in leads if lead.device == leads[0].device]
    if len(rivals) < 2 or leads[0].id in study.workspace.beat_edits:
        return leads
    parameters = DetectorParameters()
    # Invalid settings are reported when the beats are detected.
    with suppress(ParameterError):
        parameters = detector_parameters(**vars(detector_settings(study, leads[0])))
    clarity = {lead: lead_clarity(study.stored_signal(lead), parameters) for lead in rivals}
    clarity[leads[0]] *= _CLEARER_FACTOR
    best = max(rivals, key=clarity.__getitem__)
    return [best, *(lead for lead in leads if lead != best)]
