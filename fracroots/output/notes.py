"""The cautions that go with a result."""

from collections.abc import Iterable
from typing import NamedTuple

from fracroots import exceptions

#: Every note appears in the summary, and these kinds are also raised as warnings.
WARNINGS = {
    "bias": exceptions.BiasWarning,
    "startup": exceptions.StartupWarning,
    "set": exceptions.ConfidenceSetWarning,
    "sample": exceptions.SampleWarning,
    "convergence": exceptions.ConvergenceWarning,
}


class Note(NamedTuple):
    """``text`` is what a paper's reader should know, and ``advice`` what to do."""

    kind: str
    text: str
    advice: str = ""

    def __str__(self) -> str:
        return f"{self.text} {self.advice}".strip()

    def within(self, context: str) -> "Note":
        """The note, with the part of a larger result that it is about."""
        return self._replace(text=f"{context}: {self.text}")


def in_words(items: Iterable[str]) -> str:
    """As in "a, b and c"."""
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def by_kind(notes: Iterable[Note]) -> dict[str, Note]:
    return {note.kind: note for note in notes}


def issue(notes: Iterable[Note]) -> None:
    for note in notes:
        if note.kind in WARNINGS:
            exceptions.warn(str(note), WARNINGS[note.kind])
