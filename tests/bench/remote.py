"""The experiment of Lv et al. (RGASS): two sites each make 3,000 string operations at random
places, 80% of them inserts, and one takes in the other's: in one batch, and in a message for each.
Peers are left out where they need many seconds: all but Yjs in the second, and Automerge on the
largest text. The program is built from remote_ops.c.
"""
import json
import random
import sys
import tempfile
from pathlib import Path

from peers import concurrent_peers, new_parser, print_row, run, run_peers

OPERATIONS = 3000
SIZES = (10_000, 100_000, 1_000_000)
LETTERS = "abcdefghijklmnopqrstuvwxyz" * 2 + " " * 10 + "\n"


def make_patches(chance: random.Random, size: int, count: int) -> list[tuple[int, int, str]]:
    patches = []
    for _ in range(count):
        length = chance.randint(1, 100)
        if chance.random() < 0.8 or length > size:
            patches.append((chance.randint(0, size), 0, "".join(chance.choices(LETTERS, k=length))))
            size += length
        else:
            patches.append((chance.randint(0, size - length), length, ""))
            size -= length
    return patches


def write_case(path: Path, size: int, count: int) -> None:
    chance = random.Random(size)
    path.write_text(json.dumps({
        "kind": "concurrent",
        "startContent": "".join(chance.choices(LETTERS, k=size)),
        "endContent": "",
        "txns": [{"agent": agent, "parents": [], "patches": make_patches(chance, size, count)}
                 for agent in (0, 1)],
    }))


def measure(program: str, path: Path, job: str, peers: list[str]) -> None:
    for size in SIZES:
        write_case(path, size, OPERATIONS)
        ours = run(program, job, path)
        quick = [peer for peer in peers if peer != "automerge" or size < SIZES[-1]]
        for peer, theirs in run_peers(job, path, quick).items():
            if theirs["length"] != ours["length"]:
                sys.exit(f"covim: {peer} ends with {theirs['length']} bytes, not {ours['length']}")
            print_row(f"{OPERATIONS:,} remote operations on {size:,} bytes, {job}",
                      ours["remote_ms"], peer, theirs["remote_ms"], "ms")
    write_case(path, SIZES[-1] * 10, OPERATIONS * 10)
    print_row(f"{OPERATIONS * 10:,} remote operations on {SIZES[-1] * 10:,} bytes, {job}",
              run(program, job, path)["remote_ms"], "a tenth of both", ours["remote_ms"], "ms")


if __name__ == "__main__":
    arguments = new_parser(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder) / "case.json"
        measure(arguments.program, case, "batch", concurrent_peers(arguments.peers))
        measure(arguments.program, case, "messages",
                [peer for peer in arguments.peers if peer == "yjs"])
