"""The computed data that several controllers show."""

from .context import Context
from .displayed_channels import DisplayedChannels
from .lane_override import LaneOverride
from .live_beats import LiveBeats
from .live_results import LiveResults
from .view_details import ViewDetails


class LiveData:
    """Controllers share these objects, so that none needs another controller."""

    def __init__(self, context: Context) -> None:
        self.results = LiveResults(context)
        self.beats = LiveBeats(context)
        self.details = ViewDetails(context)
        self.displayed = DisplayedChannels(context, self.details)
        self.lane_override = LaneOverride(context.window)
