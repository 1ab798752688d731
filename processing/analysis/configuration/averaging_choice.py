"""The averaging through which a rate channel is scored, and the channels that can show it."""

from dataclasses import replace

from ...methods.method import Quantity
from ...model.channel import StudyChannel
from ...model.source import Role
from ...model.time.averaging import Averaging
from ...model.workspace import Analysis
from ...study.study import Study
from .lead_choice import ecg_leads

# Each source costs a search for beats in the whole recording.
_MOST_SOURCES = 3


def averaging_in_use(study: Study, channel: StudyChannel | None) -> Averaging | None:
    """The saved averaging of a rate channel; None if it is off.

    An estimated delay follows any later alignment or shift. Otherwise aligning by the rates, which
    absorbs the delay, would make it count twice.
    """
    if channel is None or channel.role is not Role.RATE:
        return None
    saved = study.workspace.averaging.get(channel.id)
    if saved is None or (source := study.get(saved.source)) is None:
        return saved
    moved_s = _middle_s(study, channel) - study.clock(source).to_shared(saved.source_s)
    # Adding 0 turns -0.0 into 0.0.
    followed = replace(saved, delay_s=round(saved.delay_s + moved_s, 3) + 0.0)
    return tied_to(study, channel, source, followed)


def tied_to(
    study: Study, channel: StudyChannel, source: StudyChannel, averaging: Averaging
) -> Averaging:
    """Record that the averaging holds for the present alignment of `channel` with `source`."""
    source_s = study.clock(source).to_device(_middle_s(study, channel))
    return replace(averaging, source=source.id, source_s=float(source_s))


def averaging_sources(
    study: Study, channel: StudyChannel, quantity: Quantity
) -> list[StudyChannel]:
    """The channels whose beats can show a rate channel's averaging, those of its device first."""
    if quantity == "breathing":
        found = [each for each in study.channels if each.shows_breathing]
    else:
        lists = [each for each in study.channels if each.kind == "beats"]
        # The exact beats come first. They also keep the fit apart from the PPG that is scored.
        found = ecg_leads(study)[:1] + lists[:1] + study.with_role(Role.PPG)
        found = found or study.with_role(Role.DISPLACEMENT)
    return sorted(found, key=lambda each: each.device != channel.device)[:_MOST_SOURCES]


def tracker_analysis(source: StudyChannel) -> Analysis:
    """What gives the rate of a PPG whose single pulses do not show the averaging."""
    return Analysis(name="tracker", method="tracker", signals=(source.id,))


def _middle_s(study: Study, channel: StudyChannel) -> float:
    return float(study.clock(channel).to_shared(channel.duration_s / 2))
