"""The one exception tree. Each message names the cause and the cure, and never holds a password."""


class LFMError(Exception):
    """Something went wrong that a user can act on. The command line prints the message and exits."""

    exit_code = 1


class InputError(LFMError, ValueError):
    """An option, a file or the selected data is wrong. Nothing was changed."""

    exit_code = 2


class NotFoundError(InputError):
    """No result is stored under that name."""


class ShrinkError(InputError):
    """The selection is much smaller than at the last run, as in a half-finished load."""


class DatabaseError(LFMError):
    """The server could not be reached, or could not do what was asked."""


class LeaseError(LFMError):
    """Another run holds the analysis, or has taken it over."""


class MissingExtraError(LFMError, ImportError):
    """A library is needed that only one of the optional extras installs."""
