"""Programs that were compiled against the headers of release f182487 work with today's library."""

import os
import pathlib
import random
import re
import subprocess
import textwrap

import pytest

from make_workspace import BASE, COLLISIONS
from people import ROOT

HERE = pathlib.Path(__file__).parent
BUILD = ROOT / "build"
RELEASED = ROOT / "tests/fixtures/format-1/include"
FAULTS = ROOT / "tests/fixtures/merge-faults"
DECLARATIONS = re.sub(r"/\*.*?\*/", "", "".join(
    (RELEASED / "covim" / name).read_text() for name in ("crdt.h", "detect.h")), flags=re.S)
PROTOTYPES = re.findall(r"^(\w[\w *]*\b(covim_\w+)\([^;]*;)", DECLARATIONS, re.M)
KINDS = ("versions", "edited-deleted", "moved-deleted", "clones", "orphan", "neighbours",
         "moved-edited", "combined")
REPORTED = {f"report {kind}" for kind in KINDS}
NOTED = {f"merge {kind}" for kind in (*KINDS, "beside", "adjacent", "shared", "converted")}


def run(*command):
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, f"{command}: {result.stdout}{result.stderr}"
    return result.stdout


def compile_with(headers, program, *arguments):
    run(os.environ.get("CC", "cc"), "-std=c11", f"-I{headers}", "-o", program, *arguments)
    return program


@pytest.fixture(name="client", scope="module")
def client_fixture(tmp_path_factory):
    """Compiles a program of this folder as a user of the release did."""
    run("make", "-s", "-C", ROOT, "library")
    (library,) = [*BUILD.glob("libcovim.so.0"), *BUILD.glob("libcovim.0.dylib")]
    folder = tmp_path_factory.mktemp("clients")
    return lambda name: compile_with(RELEASED, folder / name, HERE / f"{name}.c", HERE / "client.c",
                                     library, f"-Wl,-rpath,{BUILD}")


@pytest.fixture(name="kinds_of", scope="module")
def kinds_of_fixture(client):
    """The kinds that a program is handed for three files, merged both ways round."""
    program = client("every_kind")

    def kinds_of(folder):
        base, ours, theirs = (folder / name for name in ("base", "ours", "theirs"))
        printed = run(program, base, ours, theirs) + run(program, base, theirs, ours)
        return set(printed.splitlines())

    return kinds_of


def layout_expressions():
    """Each released size, offset and enum value, as C."""
    for body, name in re.findall(r"typedef struct \{(.*?)\} (\w+);", DECLARATIONS, re.S):
        yield f"sizeof({name})"
        for field in re.findall(r"(\w+)(?:\[\w+\])?;", body):
            yield from (f"offsetof({name}, {field})", f"sizeof((({name} *)0)->{field})")
    for body in re.findall(r"enum \{(.*?)\}", DECLARATIONS, re.S):
        yield from re.findall(r"COVIM_\w+", body)


@pytest.mark.usefixtures("client")
def test_todays_headers_keep_every_size_offset_value_and_prototype(tmp_path):
    source = tmp_path / "layout.c"
    # A prototype that is declared again with other types does not compile.
    source.write_text("\n".join([
        "#include <covim.h>", "#include <stdio.h>", *(whole for whole, _ in PROTOTYPES),
        "int main(void) {",
        *(f'printf("{value} = %ld\\n", (long){value});' for value in layout_expressions()), "}\n"]))
    released, today = (run(compile_with(headers, tmp_path / "layout", source)).splitlines()
                       for headers in (RELEASED, BUILD / "include"))
    assert {"COVIM_COMBINED = 7", "offsetof(covim_entry, kind) = 16"} <= set(released)
    assert today == released


def test_every_released_function_works_and_stays_within_its_structs(client):
    program = client("every_function")
    called = set(re.findall(r"covim_\w+", run("nm", "-u", program)))
    assert called == {name for _, name in PROTOTYPES}
    run(program)


@pytest.mark.parametrize("fault", sorted(path.parent.name for path in FAULTS.glob("*/base")))
def test_a_hard_merge_gives_only_released_kinds(kinds_of, fault):
    assert kinds_of(FAULTS / fault) <= REPORTED | NOTED


def edited(dice, text):
    rows = text.splitlines()
    for _ in range(dice.randint(1, 2)):
        begin = dice.randrange(len(rows))
        end = begin + dice.randint(1, 3)
        block = rows[begin:end]
        rows[begin:end] = dice.choice([
            [], [*block, "Elm bends."], [*block, "Elm bends.", "Fig trees spread."],
            ["  " + row for row in block], textwrap.wrap(" ".join(block), dice.choice([15, 40])),
            [row.replace(" ", " often ", 1) for row in block], [row + " (" for row in block],
            ["Something else."]])
        if dice.random() < 0.2:
            at = dice.randrange(len(rows) + 1)
            rows[at:at] = block
    return "\n".join(rows) + "\n"


def test_all_sorts_of_merges_give_every_released_kind_and_no_other(kinds_of, tmp_path):
    seed = int(os.environ.get("COVIM_SEED", "1"))
    print(f"COVIM_SEED={seed}")
    dice = random.Random(seed)
    seen = set()
    for texts in [*(COLLISIONS[kind] for kind in KINDS),
                  *((BASE, edited(dice, BASE), edited(dice, BASE)) for _ in range(100))]:
        for name, text in zip(("base", "ours", "theirs"), texts):
            (tmp_path / name).write_text(text)
        seen |= kinds_of(tmp_path)
        assert seen <= REPORTED | NOTED, texts
    assert seen >= REPORTED
