"""Replay, saved size, load and memory on keystroke traces, beside the npm peers; and each
sequential trace typed ten times over, beside itself. Then the made-up traces, beside the two
quickest peers. The program is covim-eval.
"""
import gzip
import json
import tempfile
from pathlib import Path
from typing import Any

from peers import Figures, concurrent_peers, new_parser, print_row, run, run_peers
from synthetic import HABITS, make_trace

ROWS = (("replay", "replay_ms", "ms"), ("saved size", "bytes", "B"), ("load", "load_ms", "ms"))
QUICK_PEERS = ("diamond-types", "json-joy")
RIVAL = "diamond-types"
# A shared machine is slow for seconds at a time, so covim and its rival take turns.
TURNS = 8


def read_trace(path: Path) -> Any:
    data = path.read_bytes()
    return json.loads(gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data)


def measure_tenfold(covim_eval: str, name: str, trace: Any, once: Figures) -> None:
    """Each copy is typed after the end of the one before."""
    text = trace["endContent"]
    patches = [[patch[0] + copy * len(text), patch[1], patch[2]]
               for copy in range(10) for txn in trace["txns"] for patch in txn["patches"]]
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        file.write(json.dumps({"endContent": text * 10, "txns": [{"patches": patches}]}))
        file.flush()
        tenfold = run(covim_eval, "trace", "--json", file.name)
    for row, key, unit in (*ROWS, ("heap", "heap_bytes", "B")):
        print_row(f"{row}, {name} ten times", tenfold[key], "once", once[key], unit)


def keep_fastest(best: Figures, again: Figures) -> None:
    for key in ("replay_ms", "load_ms"):
        best[key] = min(best[key], again[key])


def compare(covim_eval: str, path: Path, chosen: list[str]) -> Figures:
    name = path.name.split(".")[0]
    ours = run(covim_eval, "trace", "--json", path)
    peers = run_peers("trace", path, chosen)
    for _ in range(TURNS - 1 if RIVAL in peers else 0):
        keep_fastest(ours, run(covim_eval, "trace", "--json", path))
        keep_fastest(peers[RIVAL], run_peers("trace", path, [RIVAL])[RIVAL])
    for row, key, unit in ROWS:
        for peer, theirs in peers.items():
            print_row(f"{row}, {name}", ours[key], peer, theirs[key], unit)
    return ours


def measure(covim_eval: str, path: Path, chosen: list[str]) -> None:
    name = path.name.split(".")[0]
    trace = read_trace(path)
    is_concurrent = trace.get("kind") == "concurrent"
    ours = compare(covim_eval, path, concurrent_peers(chosen) if is_concurrent else chosen)
    print_row(f"heap, {name}", ours["heap_bytes"], "its text", len(trace["endContent"].encode()),
              "B")
    if not is_concurrent and not trace.get("startContent"):
        measure_tenfold(covim_eval, name, trace, ours)


def measure_made_up(covim_eval: str, chosen: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name, habits in HABITS.items():
            path = Path(folder) / f"{name}.json"
            path.write_text(json.dumps(make_trace(habits)))
            compare(covim_eval, path, [peer for peer in chosen if peer in QUICK_PEERS])


if __name__ == "__main__":
    parser = new_parser(__doc__)
    parser.add_argument("traces", type=Path, nargs="+")
    arguments = parser.parse_args()
    for trace_path in arguments.traces:
        measure(arguments.program, trace_path, arguments.peers)
    measure_made_up(arguments.program, arguments.peers)
