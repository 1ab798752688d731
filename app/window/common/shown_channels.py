from ....processing.series.shown_lanes import *
