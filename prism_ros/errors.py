"""The one exception that stands for a user's mistake and not for a bug."""


class InputError(ValueError):
    """Bad input or a bad setting. The message is one line that names the cause and the mend."""


class NothingMeasured(InputError):
    """A recording was read, but shows nobody who could be measured."""
