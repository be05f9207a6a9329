"""Three people do random things to a folder. $COVIM_SEED picks a run, $COVIM_ROUNDS its length."""

import os
import random

from people import level, lines

NAMES = ["a", "b", "c", "sub/d", "sub/e", "sub/deep/f"]


class Session:
    """Every line is unique, so it shows whether anybody has knowingly removed it."""

    def __init__(self, chance):
        self.chance = chance
        self.wanted = set()

    def new_line(self):
        line = " ".join(f"{self.chance.getrandbits(24):x}" for _ in range(4))
        self.wanted.add(line)
        return line

    def save(self, person, name, before, after):
        self.wanted -= set(before) - set(after)
        person.write(name, lines(*after))

    def edit(self, person, name, before):
        after = list(before)
        at = self.chance.randint(0, len(after))
        how = self.chance.choice(["insert", "insert", "replace", "delete", "move"])
        block, after[at:at + 2] = after[at:at + 2], []
        if how == "move":
            at = self.chance.randint(0, len(after))
        after[at:at] = {"insert": lambda: [self.new_line(), *block], "move": lambda: block,
                        "replace": lambda: [self.new_line()], "delete": list}[how]()
        self.save(person, name, before, after)

    def touch_files(self, person):
        files = {name: text.decode().splitlines() for name, text in sorted(person.files().items())}
        free = [name for name in NAMES if name not in files]
        what = self.chance.choice(["edit"] * 6 + ["create", "create", "rename", "delete"])
        name = self.chance.choice(list(files) or [None])
        if free and (what == "create" or not name):
            self.save(person, self.chance.choice(free), [], [self.new_line() for _ in range(5)])
        elif what == "rename" and free:
            target = person.folder / self.chance.choice(free)
            target.parent.mkdir(parents=True, exist_ok=True)
            (person.folder / name).rename(target)
        elif what == "delete":
            self.wanted -= set(files[name])
            (person.folder / name).unlink()
        else:
            self.edit(person, name, files[name])

    def step(self, person):
        what = self.chance.choice(["files"] * 6 + ["sync", "sync", "offline", "online", "online",
                                                   "stop", "kill", "restore"])
        if what == "files":
            # Held still, the agent cannot write between this person's reading and saving.
            with person.paused():
                self.touch_files(person)
        elif what == "kill" and person.is_served():
            person.kill()
        elif what == "restore":
            for entry in person.conflicts()[:1]:
                # Another agent may settle or change it first.
                person.run("resolve", entry["id"], entry["choices"][-1], status=None)
        elif what != "kill":
            person.run(what)


def test_random_work_converges_and_loses_no_text(team):
    seed = int(os.environ.get("COVIM_SEED", "1"))
    print("seed", seed)
    session = Session(random.Random(seed))
    ada, bob = team.pair({name: lines(*(session.new_line() for _ in range(8)))
                          for name in NAMES[::2]})
    people = ada, bob, team.person("cy")
    people[2].join(bob.share())
    for _ in range(int(os.environ.get("COVIM_ROUNDS", "80"))):
        session.step(session.chance.choice(people))
    for person in people:
        person.run("online")
    files = level(*reversed(people))
    report = ada.report()
    assert all(person.report() == report and not person.status()["warnings"] for person in people)

    def kept():
        texts = [text.decode() for text in ada.files().values()]
        texts += [version["text"] for entry in ada.conflicts() for version in entry["versions"]]
        return {line for text in texts for line in text.splitlines()}

    found = kept()
    for entry in report["conflicts"]:
        if entry.get("file") and "restore" in entry["choices"]:
            ada.run("resolve", entry["id"], "restore")
    assert session.wanted - found - kept() == set(), files
