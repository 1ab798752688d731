"""Errors whose message is meant for the user: it names the cause and the remedy."""


class PulsescopeError(Exception):
    """Bad input or usage. The command line prints the message and exits with 2."""


class OptionNeededError(PulsescopeError):
    """A file is ambiguous until the user gives `option`, a field of the read options."""

    def __init__(self, message: str, option: str = "") -> None:
        super().__init__(message)
        self.option = option


class ParameterError(PulsescopeError):
    """A parameter has an impossible value; `field` lets the window explain it in place."""

    def __init__(self, message: str, field: str = "") -> None:
        super().__init__(message)
        self.field = field


class CancelledError(Exception):
    """The user stopped a job."""
