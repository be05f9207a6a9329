"""Seeded sequential traces of what the recorded ones have little of: pastes, and text beyond ASCII.
"""
import random
from typing import Any, NamedTuple

LATIN = "etaoinshrdlucmfwypvbg"


class Habits(NamedTuple):
    edits: int
    paste_share: float  # of the bursts: those that paste or delete many lines
    most_lines: int  # of one paste
    letters: str


HABITS = {
    "made-up-code": Habits(40_000, 0.03, 300, LATIN),
    "made-up-pastes": Habits(10_000, 0.5, 300, LATIN * 10 + "é→"),
    "made-up-accents": Habits(20_000, 0.02, 40, LATIN * 2 + "éü—"),
    "made-up-cyrillic": Habits(20_000, 0.02, 40, "оеаинтсрвлкмдпуяы"),
}
USUAL_CHARS = 50_000


class Typist:
    def __init__(self, habits: Habits) -> None:
        self.habits = habits
        self.random = random.Random(1)
        self.words = ["".join(self.random.choices(habits.letters, k=self.random.randint(1, 9)))
                      for _ in range(2000)]
        self.text = ""
        self.cursor = 0
        self.patches: list[tuple[int, int, str]] = []

    def edit(self, at: int, removed: int, inserted: str) -> None:
        self.patches.append((at, removed, inserted))
        self.text = self.text[:at] + inserted + self.text[at + removed:]
        self.cursor = at + len(inserted)

    def phrase(self, most_words: int) -> str:
        return " ".join(self.random.choices(self.words, k=self.random.randint(0, most_words)))

    def paste_or_delete(self) -> None:
        """Most begin at the start of a line, as in an editor."""
        lines = self.random.randint(2, self.habits.most_lines)
        at = self.cursor
        if self.random.random() < 0.7:
            at = self.text.rfind("\n", 0, at) + 1
        if self.random.random() * 2 * USUAL_CHARS < len(self.text):
            self.edit(at, len("".join(self.text[at:].splitlines(True)[:lines])), "")
        else:
            self.edit(at, 0, "".join(f"\t{self.phrase(12)}\n" for _ in range(lines)))

    def burst(self) -> None:
        if self.random.random() < 0.5:
            reach = self.random.choice((40, 400, len(self.text)))
            self.cursor = self.random.randint(max(0, self.cursor - reach),
                                              min(len(self.text), self.cursor + reach))
        if self.random.random() < self.habits.paste_share:
            self.paste_or_delete()
        elif self.random.random() < 0.3:
            for _ in range(min(self.cursor, self.random.randint(1, 5))):
                self.edit(self.cursor - 1, 1, "")
        else:
            for letter in self.phrase(3) + self.random.choice("     \n"):
                self.edit(self.cursor, 0, letter)


def make_trace(habits: Habits) -> Any:
    typist = Typist(habits)
    while len(typist.patches) < habits.edits:
        typist.burst()
    return {"endContent": typist.text, "txns": [{"patches": typist.patches}]}
