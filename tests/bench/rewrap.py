"""usage: rewrap.py COVIM [TEXT]

Merges rewrapped paragraphs with `covim merge`, `git merge-file` and wiggle, and counts how each
did. The paragraphs come from the plain text file TEXT, such as a book, or else are generated.
Then times `covim merge` on a rewrapped file, and on one long paragraph, beside a tenth of each.
"""
import collections
import itertools
import random
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from merge import measure
from peers import print_row

CASES = 300
SYLLABLES = ("ba", "ri", "lon", "de", "mu", "sta", "ke", "vor", "i", "ne", "thu", "pa")
LEADERS = ("", "", "# ", "// ", "> ", "% ")
# Whether the second side rewraps too, and whether it changes the word that the first one changed.
ROWS = {"one rewraps": (False, False), "both rewrap": (True, False), "same word": (False, True)}


class Case(NamedTuple):
    base: list[str]
    ours: list[str]
    theirs: list[str]
    words: list[str] | None  # of the right merge; None if that is a conflict
    leader: str


def generate(chance: random.Random, count: int) -> list[str]:
    """Words that are as unevenly frequent as those of a language."""
    words = ["".join(parts) for size in (1, 2, 3)
             for parts in itertools.product(SYLLABLES, repeat=size)]
    weights = [1 / rank for rank in range(1, len(words) + 1)]
    return [word + chance.choice(("",) * 12 + (",", "."))
            for word in chance.choices(words, weights, k=count)]


def wrap(words: list[str], width: int, leader: str = "") -> list[str]:
    lines = [leader + words[0]]
    for word in words[1:]:
        if len(lines[-1]) + 1 + len(word) <= width:
            lines[-1] += " " + word
        else:
            lines.append(leader + word)
    return lines


def replace_word(lines: list[str], leader: str, index: int, new: str) -> list[str]:
    rows = [line[len(leader):].split() for line in lines]
    for row in rows:
        if 0 <= index < len(row):
            row[index] = new
        index -= len(row)
    return [leader + " ".join(row) for row in rows]


def make_case(chance: random.Random, words: list[str], both_rewrap: bool, clash: bool) -> Case:
    width, leader = chance.randrange(40, 100), chance.choice(LEADERS)
    first = chance.randrange(len(words) // 2)
    second = first if clash else chance.randrange(first + 2, len(words))
    added = ["quite", "unexpectedly", "somewhat", "later", "thereafter"][:chance.randrange(2, 6)]
    base = wrap(words, width, leader)
    ours = words[:first] + added + words[first + clash:]
    new = "something altogether different" if both_rewrap else "changed"
    theirs = replace_word(base, leader, second, new)
    if both_rewrap:
        theirs = wrap(words[:second] + new.split() + words[second + 1:], width, leader)
    merged = words[:first] + added + words[first:second] + new.split() + words[second + 1:]
    return Case(base, wrap(ours, width, leader), theirs, None if clash else merged, leader)


def write_sides(folder: Path, base: list[str], ours: list[str], theirs: list[str]) -> None:
    for name, lines in (("base", base), ("ours", ours), ("theirs", theirs)):
        (folder / name).write_text("\n".join(lines) + "\n")


def words_of(text: str, leader: str) -> list[str]:
    return [word for line in text.splitlines() for word in line.removeprefix(leader).split()]


def outcome(command: list[str], case: Case, folder: Path) -> str:
    done = subprocess.run([*command, "ours", "base", "theirs"], cwd=folder, capture_output=True,
                          text=True, errors="replace", check=False)
    if done.returncode:
        return "stopped"
    return "right" if words_of(done.stdout, case.leader) == case.words else "wrong"


def count_outcomes(covim: str, paragraphs: list[list[str]], folder: Path) -> None:
    tools = {"covim merge": [covim, "merge", "-p"], "git merge-file": ["git", "merge-file", "-p"]}
    if shutil.which("wiggle"):
        tools["wiggle"] = ["wiggle", "--merge"]
    for row, kind in ROWS.items():
        chance = random.Random(row)
        counts = {tool: collections.Counter[str]() for tool in tools}
        for _ in range(CASES):
            case = make_case(chance, chance.choice(paragraphs), *kind)
            write_sides(folder, case.base, case.ours, case.theirs)
            for tool, command in tools.items():
                counts[tool][outcome(command, case, folder)] += 1
        for tool, count in counts.items():
            print(f"{CASES} paragraphs, {row}", tool,
                  *(f"{count[name]} {name}" for name in ("right", "stopped", "wrong")), sep="\t")


def time_merge(covim: str, paragraphs: int, words_each: int, folder: Path) -> float:
    """One side wraps all at another width, and the other changes a word in every hundred."""
    words = generate(random.Random(1), paragraphs * words_each)
    base: list[str] = []
    ours: list[str] = []
    for start in range(0, len(words), words_each):
        base += wrap(words[start:start + words_each], 72) + [""]
        ours += wrap(words[start:start + words_each], 60) + [""]
    theirs = [line.replace(" ", " changed ", 1) if number % 8 == 2 else line
              for number, line in enumerate(base)]
    write_sides(folder, base, ours, theirs)
    time_ms, status = measure([covim, "merge"], folder, 3)
    if status or (folder / "merged").read_text().split() != " ".join(theirs).split():
        sys.exit(f"covim: wrong merge of {paragraphs:,} paragraphs of {words_each:,} words")
    return time_ms


def main(covim: str, text: str = "") -> None:
    covim = str(Path(covim).resolve())
    chance = random.Random(13)
    paragraphs = [generate(chance, chance.randrange(40, 200)) for _ in range(CASES)]
    if text:
        found = (part.split() for part in Path(text).read_text().split("\n\n"))
        paragraphs = [words for words in found if 40 <= len(words) <= 400]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        count_outcomes(covim, paragraphs, folder)
        # A paragraph of 130 words takes ten lines, with the empty one after it.
        for shape, whole, tenth in (("100,000 lines", (10_000, 130), (1_000, 130)),
                                    ("100,000 words in a paragraph", (1, 100_000), (1, 10_000))):
            print_row(f"merge of a rewrap, {shape}", time_merge(covim, *whole, folder),
                      "a tenth of it", time_merge(covim, *tenth, folder), "ms")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
