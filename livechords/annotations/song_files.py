"""`.songs` files: the start, the end and the title of each song of a take, a line to each."""

from typing import NamedTuple

SONGS_SUFFIX = ".songs"
SONGS_HEADER = "# livechords songs 1\n"


class PlayedSong(NamedTuple):
    start: float
    end: float
    title: str

    def row(self) -> str:
        return f"{self.start:.3f}\t{self.end:.3f}\t{self.title}\n"
