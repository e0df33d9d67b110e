"""What the core raises."""


class InputError(ValueError):
    """An argument is wrong. The message names it, the cause and the cure."""


class TooLarge(RuntimeError):
    """A community outgrew the size that the caller allowed."""


class ClusterError(RuntimeError):
    """A Dask cluster cannot be reached or used."""
