"""What the benchmarks against the npm peers share."""
import argparse
import json
import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
PEERS = ("diamond-types", "json-joy", "loro", "yjs", "automerge")

Figures = dict[str, float]


def run(*command: object) -> Figures:
    """The JSON that a command prints. Each of them checks its own result."""
    done = subprocess.run([str(word) for word in command], stdout=subprocess.PIPE)
    if done.returncode:
        sys.exit(f"covim: failed: {' '.join(map(str, command))}")
    figures: Figures = json.loads(done.stdout)
    return figures


def parse_peers(names: str) -> list[str]:
    peers = [] if names == "none" else names.replace(",", " ").split()
    if not set(peers) <= set(PEERS):
        raise argparse.ArgumentTypeError(f"give 'none' or some of {', '.join(PEERS)}")
    return peers


def new_parser(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("program")
    parser.add_argument("--peers", type=parse_peers, default=list(PEERS))
    return parser


def concurrent_peers(peers: list[str]) -> list[str]:
    """Those that peers.js can make exchange edits."""
    return [peer for peer in peers if peer != "json-joy"]


def run_peers(job: str, path: Path, peers: list[str]) -> dict[str, Figures]:
    return {peer: run("node", FOLDER / "peers.js", job, peer, path) for peer in peers}


def print_row(name: str, ours: float, peer: str, theirs: float, unit: str) -> None:
    """The ratio is covim's figure over the peer's."""
    digits = 0 if unit == "B" else 2
    print(name, f"{ours:,.{digits}f} {unit}", peer, f"{theirs:,.{digits}f} {unit}",
          f"{ours / theirs:.3f}", sep="\t", flush=True)
