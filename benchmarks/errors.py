"""The failure that the command reports as a message."""


class BenchError(Exception):
    """Something that the user can put right. The text names the place and the cause."""
