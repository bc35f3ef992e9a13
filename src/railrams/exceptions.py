"""The errors that a user can cause and mend."""


class RailramsError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(RailramsError, ValueError):
    """A file, setting or argument is wrong or ambiguous. The message names the place and the remedy."""
