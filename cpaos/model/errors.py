"""What cpaos raises and warns of."""


class InputError(ValueError):
    """A file, value or request that cpaos cannot use. The message names the place and the cause."""


class InputWarning(UserWarning):
    """Input that is legal but suspect, or that was completed with a default."""
