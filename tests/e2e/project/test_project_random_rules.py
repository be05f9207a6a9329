"""Over random trees and rules, covim shares what git does."""

import os
import random
import subprocess

import pytest
from projects import joined, listing, received, write_all

SEED = int(os.environ.get("COVIM_SEED", "1"))
ROUNDS = int(os.environ.get("COVIM_ROUNDS", "12"))
FOLDERS = ["a", "b", "build", "x y", "[d]"]
FILES = ["a.c", "b.log", "keep.log", ".env", "c", "*.c", ":e", "#f", "!g", "h ", "é", "B.LOG"]
PARTS = [*FOLDERS, *FILES, "*", "**", "*.log", "?.c", "[a-b]*", "[!a]", "\\#f", "\\!g", "h\\ ",
         "\\*.c", "a**", "\\[d]"]


def random_rules(rng):
    def rule():
        body = "/".join(rng.choice(PARTS) for _ in range(rng.choice([1, 1, 1, 2, 2, 3])))
        return (rng.choice(["", "", "!"]) + rng.choice(["", "", "", "/"]) + body
                + rng.choice(["", "", "", "/", " ", "\r"]))
    return "".join(rule() + "\n" for _ in range(rng.randint(1, 6)))


def random_tree(rng, rules_name):
    files = {"/".join([*rng.choices(FOLDERS, k=rng.randint(0, 3)), rng.choice(FILES)]): ""
             for _ in range(60)}
    folders = sorted({os.path.dirname(path) for path in files})
    return {**files, **{os.path.join(folder, rules_name): random_rules(rng)
                        for folder in ["", *rng.sample(folders, 5)]}}


def git_offers(person, *options):
    return sorted(person.git("ls-files", "-z", "--cached", "--others", *options).split("\0")[:-1])


def would_share(person):
    return [file["path"] for file in listing(person)["shared"]]


@pytest.mark.parametrize("seed", range(SEED, SEED + ROUNDS))
def test_in_a_repository(team, seed):
    rng, ada = random.Random(seed), team.person("ada")
    files = random_tree(rng, ".gitignore")
    ada.git("init")
    write_all(ada, {**files, ".git/info/exclude": random_rules(rng)})
    ada.git("--literal-pathspecs", "add", "-f", "--", *rng.sample(sorted(files), 8))
    offered = git_offers(ada, "--exclude-standard")
    assert would_share(ada) == offered
    left_out = "".join(f"./{file['path'].rstrip('/')}\0" for file in listing(ada)["left_out"])
    assert subprocess.run(["git", "check-ignore", "--no-index", "--stdin", "-z"], input=left_out,
                          cwd=ada.folder, env=ada.environment, capture_output=True, text=True,
                          check=False).stdout == left_out
    assert received(ada, joined(team, ada)) == offered


@pytest.mark.parametrize("rules_name", [".gitignore", ".covimignore"])
def test_without_a_repository(team, rules_name):
    for seed in range(SEED, SEED + 3 * ROUNDS):
        ada = team.person("ada", f"tree-{seed}")
        write_all(ada, random_tree(random.Random(seed), rules_name))
        shared = would_share(ada)
        ada.git("init")
        assert shared == git_offers(ada, f"--exclude-per-directory={rules_name}"), f"seed {seed}"
