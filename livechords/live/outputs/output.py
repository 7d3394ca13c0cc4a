"""The little that every destination must do."""

from livechords.live.events import ChordHeard, OutputEvent, Status


class Output:
    """A destination. Its methods are called in order from a thread of its own, so they may block."""

    name = ""
    takes: tuple[type, ...] = (ChordHeard, Status)
    """The kinds of event that it is given. Forecasts and beats are worked out only if some output takes them."""
    acts_on_the_beat = False
    """It is given each beat at its moment, rather than as soon as it is known."""
    keeps_record = False
    """It is told of every change, even while the player holds a chord, and to lose one is a failure."""
    writes_to_disk = False
    """It is waited for at the end, however slow it is."""
    shows_status = False
    """It has the terminal, so warnings must not be printed over it."""
    problem = ""
    """What is wrong just now, and what to do about it."""
    loss = ""
    """What it has failed to keep."""

    def handle(self, event: OutputEvent) -> None:
        raise NotImplementedError

    def close(self) -> None:
        """Called last, on every way out."""
