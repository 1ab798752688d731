"""Which channels have a lane."""

from contextlib import suppress

from ....processing.analysis.channels.reference_choice import reference_channel
from ....processing.analysis.configuration import configure
from ....processing.model.channel import StudyChannel
from ....processing.model.errors import PulsescopeError
from ....processing.study.study import Study

_MOST_UNASKED = 5


def shown_channels(study: Study) -> list[StudyChannel]:
    """The user's choice; until there is one, what the first analysis reads and is scored by."""
    chosen = study.workspace.view.channels
    wanted = set(chosen) if chosen is not None else {channel.id for channel in _usual(study)}
    order = {device.name: index for index, device in enumerate(study.workspace.devices)}
    shown = [channel for channel in study.channels if channel.id in wanted]
    return sorted(shown, key=lambda channel: order[channel.device])


def _usual(study: Study) -> list[StudyChannel]:
    with suppress(PulsescopeError):
        for analysis in study.workspace.analyses[:1]:
            configured = configure(study, analysis)
            reference = reference_channel(study, configured.quantity, configured.signals)
            return [
                configured.signals[0],
                *configured.motion[:3],
                *([reference] if reference else []),
            ]
    return list(study.channels[:_MOST_UNASKED])
