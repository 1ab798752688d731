"""Errors whose message is meant for the user: it names the cause and the remedy."""

# How the note begins on a file that could not be read, while others with it could.
LEFT_OUT = "Left out "


class PulsescopeError(Exception):
    """Raised for bad input or usage, with a message that names the cause and the remedy.

    The command line prints the message and exits with status 2.
    """


class OptionNeededError(PulsescopeError):
    """A file cannot be read until the user gives `option`, a field of the read options."""

    def __init__(self, message: str, option: str = "") -> None:
        super().__init__(message)
        self.option = option


class ParameterError(PulsescopeError):
    """A parameter has an invalid value. The window shows the message beside its `field`."""

    def __init__(self, message: str, field: str = "") -> None:
        super().__init__(message)
        self.field = field


class CancelledError(Exception):
    """The user stopped a job."""
