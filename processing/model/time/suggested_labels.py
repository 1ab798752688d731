"""The labels that suggested scenes get."""

from enum import StrEnum


class SuggestedLabel(StrEnum):
    """Labels end up in published tables, so that of sleep says what it is."""

    SLEEP = "Sleep or lying still (estimate)"
    REST = "Rest"
    WALKING = "Walking"
    EXERCISE = "Exercise"
    SENSOR_OFF = "Sensor off"
