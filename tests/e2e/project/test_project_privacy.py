"""What stays on this machine: git's verdict, and all that was ever ignored."""

import os
import shutil
import subprocess
import time

import pytest
from people import ROOT, held, until
from projects import commit, joined, listing, received, repository, wrap_git, write_all


def with_a_secret(team):
    ada = repository(team.person("ada"), {"a.txt": "a\n"})
    commit(ada, {".gitignore": ".env\nkeys/\n"})
    write_all(ada, {".env": "secret", "keys/id": "secret"})
    return ada, joined(team, ada)


@pytest.mark.parametrize("stopped", [False, True])
@pytest.mark.parametrize("way", ["old commit", "emptied", "all added"])
def test_a_secret_outlives_its_rule(team, way, stopped):
    ada, bob = with_a_secret(team)
    if stopped:
        ada.run("stop")
    if way == "old commit":
        ada.git("checkout", "HEAD~")
    else:
        ada.write(".gitignore", "")
    if way == "all added":
        commit(ada)
    ada.write("keys/later", "secret")
    assert ".env stays private" in ada.sync().stderr
    ada.run("stop")
    ada.share()
    assert set(received(ada, bob)) <= {"a.txt", ".gitignore"}
    assert ".env is shared, and looks like a secret" in ada.run("share", ".env").stderr
    assert set(received(ada, bob)) - {".gitignore"} == {".env", "a.txt"}


@pytest.mark.parametrize("rules", [".gitignore", "sub/.gitignore", ".covimignore"])
@pytest.mark.parametrize("in_git", [False, True])
def test_a_secret_that_no_look_saw_together_with_its_rule(team, rules, in_git):
    ada = team.person("ada")
    write_all(ada, {rules: "*.key\n", "sub/a": ""})
    if in_git:
        repository(ada, {})
    bob = joined(team, ada)
    ada.run("stop")
    write_all(ada, {"sub/new/one.key": "secret", "sub/new/b": "", rules: ""})
    assert received(ada, bob) == sorted([rules, "sub/a", "sub/new/b"])
    ada.write("sub/later.key", "no rule has been against it")
    assert received(ada, bob) == sorted([rules, "sub/a", "sub/new/b", "sub/later.key"])


@pytest.mark.parametrize("rules", ["../.gitignore", "../.git/info/exclude", "../../excludes",
                                   "../../home/.config/git/ignore", ".gitignore"])
def test_a_rule_counts_wherever_it_is_and_at_once(team, rules):
    repository(team.person("top"), {"sub/a": ""})
    ada = team.person("ada", "top/sub")
    ada.environment["GIT_CONFIG_GLOBAL"] = str(team.folder / "settings")
    bob = joined(team, ada)
    ada.write("b", "")
    until(lambda: bob.read("b"), "")
    if rules == "../../excludes":
        ada.git("config", "--global", "core.excludesFile", team.folder / "excludes")
    write_all(ada, {rules: "*.key\n", "one.key": "secret", "c": ""})
    until(lambda: bob.read("c"), "")
    assert set(received(ada, bob)) - {".gitignore"} == {"a", "b", "c"}
    assert ada.git("status", "--porcelain", ".").replace("?? sub/.gitignore\n", "") == (
        "?? sub/b\n?? sub/c\n")


@pytest.mark.parametrize("kind", ["sha256", "sparse", "worktree"])
def test_repositories_that_libgit2_cannot_read(team, kind):
    files = {".gitignore": ".env\n", "sub/a": "", "far/.gitignore": "token\n"}
    top = team.person("top")
    if kind == "sha256":
        repository(top, files, "--object-format=sha256")
    else:
        origin = repository(team.person("origin"), files)
    if kind == "sparse":
        origin.git("config", "uploadpack.allowFilter", "true")
        top.git("clone", "--sparse", "--filter=blob:none", f"file://{origin.folder}", ".")
        top.git("sparse-checkout", "set", "sub")
    if kind == "worktree":
        origin.git("worktree", "add", top.folder)
    write_all(top, {"sub/.env": "secret", "far/token": "secret", "sub/new": ""})
    assert "far/token" in [file["path"] for file in listing(top)["left_out"]]
    ada = team.person("ada", "top/sub")
    assert received(ada, joined(team, ada)) == ["a", "new"]


@pytest.mark.parametrize("trouble, words", [
    ("owner", "dubious ownership"), ("settings", "bad config"), ("head", "not a git repository"),
    ("missing", "git is not installed")])
def test_without_gits_verdict_nothing_new_is_shared(team, trouble, words):
    ada = repository(team.person("ada"), {"a": "one\n", "named": ""})
    bob = joined(team, ada, "a")
    ada.run("stop")
    sound = dict(ada.environment), ada.read(".git/config"), ada.read(".git/HEAD")
    if trouble == "owner":
        ada.environment["GIT_TEST_ASSUME_DIFFERENT_OWNER"] = "1"
    elif trouble == "missing":
        ada.environment["PATH"] = str(team.folder / "home")
    elif trouble == "head":
        ada.write(".git/HEAD", "")
    else:
        ada.write(".git/config", "[")
    write_all(ada, {"a": "two\n", "new": ""})
    assert words in ada.run("share", ".", "named").stderr
    assert received(ada, bob) == ["a", "named"] and bob.read("a") == "two\n"
    ada.run("stop")
    ada.environment = sound[0]
    write_all(ada, {".git/config": sound[1], ".git/HEAD": sound[2]})
    assert received(ada, bob) == ["a", "named", "new"] and ada.status()["warnings"] == []


@pytest.mark.parametrize("outer", ["plain", "nested", "submodule"])
def test_a_repository_within_has_rules_of_its_own(team, outer):
    ada = team.person("ada")
    if outer != "plain":
        repository(ada, {})
    ada.write(".gitignore", "*.outer\n")
    inner = repository(team.person("inner", "ada/lib"), {"a": "", "tracked.outer": ""})
    if outer == "submodule":
        ada.git("submodule", "add", "./lib", "lib")
        ada.git("submodule", "absorbgitdirs")
    inner.write(inner.git("rev-parse", "--git-path", "info/exclude").strip(), "own\n")
    write_all(inner, {"own": "secret", "b.outer": "secret", "new": "", "../own": ""})
    assert set(received(ada, joined(team, ada))) - {".gitmodules"} == {
        ".gitignore", "lib/a", "lib/new", "lib/tracked.outer", "own"}


def test_tracked_files_and_negated_rules_are_shared(team):
    ada = repository(team.person("ada"), {"old.log": "", "build/kept": "", "narrowed": ""})
    write_all(ada, {".gitignore": "*.log\nbuild/\n", "sub/.gitignore": "!keep.log\n",
                    ".covimignore": "narrowed\n!new.log\n", "sub/keep.log": "", "new.log": "",
                    "build/out": "", "*.log": "a name that matches a tracked one", ":x.log": ""})
    assert received(ada, joined(team, ada)) == [
        ".covimignore", ".gitignore", "build/kept", "old.log", "sub/.gitignore", "sub/keep.log"]


@pytest.mark.parametrize("rule, shared", [("sub/", ["a"]), ("sub/*", [])])
def test_a_folder_that_its_repository_ignores_whole_is_one_without_git(team, rule, shared):
    repository(team.person("top"), {".gitignore": rule})
    ada = team.person("ada", "top/sub")
    ada.write("a", "")
    assert received(ada, joined(team, ada)) == shared


def test_a_name_that_a_peer_gave_does_not_override_ones_own_rules(team):
    ada, bob = team.person("ada"), team.person("bob")
    ada.write(".env", "ada's")
    write_all(bob, {".gitignore": ".env\n", ".env": "secret"})
    bob.join(ada.share(".env"))
    bob.run("sync", status=None)
    assert ada.files() == {".env": b"ada's"} and bob.read(".env") == "secret"


def test_asking_git_runs_nothing_that_a_shared_file_names(team):
    trap = f"#!/bin/sh\ntouch '{team.folder}/ran'\n"
    ada = repository(team.person("ada"), {"settings": "", "bin/git": trap, "monitor": trap})
    for name in "bin/git", "monitor":
        (ada.folder / name).chmod(0o755)
    ada.git("config", "include.path", "../settings")
    ada.write("settings", f"[core]\nfsmonitor = {ada.folder}/monitor\n")
    ada.environment["PATH"] = f"bin:{ada.folder}/bin:{ada.environment['PATH']}"
    ada.write("new", "")
    assert "new" in received(ada, joined(team, ada))
    assert not (team.folder / "ran").exists()


def test_git_is_not_started_for_each_file(team):
    ada = repository(team.person("ada"), {".gitignore": "*.o\n"})
    wrap_git(ada, team.folder / "bin", f"echo >> '{team.folder}/runs'")
    write_all(ada, {f"d{number}/f": "" for number in range(50)})
    bob = joined(team, ada)
    for number in range(20):
        write_all(ada, {f"{number}.o": "", f"{number}.c": "new"})
        until(lambda name=f"{number}.c": bob.read(name), "new")
    assert len((team.folder / "runs").read_text()) < 16


def test_many_ignored_files_stay_private_across_a_restart(team):
    names = [f"object-{number:04}.o" for number in range(600)]
    ada, bob = team.pair({".gitignore": "*.o\n", **dict.fromkeys(names, "")})
    ada.write(".gitignore", "")
    ada.sync()
    ada.run("stop")
    assert received(ada, bob) == [".gitignore"]


def test_what_format_1_left_out_stays_private(team):
    ada, fixture = team.person("ada"), ROOT / "tests/fixtures/format-1"
    shutil.copytree(fixture / "files", ada.folder, dirs_exist_ok=True)
    repository(ada, {"notes/tracked.log": ""})
    write_all(ada, {".git/info/exclude": "*.log\n", "notes/.gitignore": "!keep.log\n",
                    "notes/keep.log": "", "notes/new": "", "notes/rule-is-gone": "secret",
                    ".covim/store.db": (fixture / "store.db").read_bytes()})
    for path, age_s in (".covim/store.db", 100), ("notes/rule-is-gone", 200):
        os.utime(ada.folder / path, (time.time() - age_s,) * 2)
    for _ in range(2):
        files = listing(ada)
        assert {file["path"]: file["kind"] for file in files["left_out"]} == dict.fromkeys(
            ["notes/keep.log", "notes/rule-is-gone", "notes/tracked.log"], "private")
        assert "notes/new" in [file["path"] for file in files["shared"]]
        ada.run("stop")
    ada.git("clean", "-fdx")
    assert ada.status()["conflicts"] == 1


def test_what_format_1_left_out_stays_private_though_it_was_edited_since(team):
    ada, fixture = team.person("ada"), ROOT / "tests/fixtures/format-1"
    shutil.copytree(fixture / "files", ada.folder, dirs_exist_ok=True)
    write_all(ada, {"notes/key": "secret", ".covim/store.db": (fixture / "store.db").read_bytes()})
    born = subprocess.run(["stat", "-c", "%W", ada.folder], capture_output=True, check=False)
    if born.stdout.strip() in (b"", b"0"):
        pytest.skip("needs the times at which files were made")
    os.utime(ada.folder / "notes/key", (time.time() + 100,) * 2)
    assert [file["path"] for file in listing(ada)["left_out"]] == ["notes/key"]


@pytest.mark.parametrize("folder", [".", "tracked", "untracked/deep"])
def test_git_clean_spares_the_store(team, folder):
    top = repository(team.person("top"), {"tracked/a": ""})
    ada = team.person("ada", f"top/{folder}")
    invite = ada.share()
    assert top.git("status", "--porcelain") == ""
    for flags in "-fdx", "-fdX", "-fd":
        top.git("clean", flags)
    top.git("stash", "--all")
    ada.run("stop")
    assert ada.run("invite").stdout.strip() == invite
    assert top.git("status", "--porcelain") == ""
    ada.run("leave")
    assert not (ada.folder / ".covim").exists() and top.git("log", "--format=%s") == "Start\n"


@pytest.mark.parametrize("stopped", [False, True])
def test_what_is_private_stays_so_when_a_folder_above_it_is_renamed(team, stopped):
    ada = repository(team.person("ada"), {".gitignore": "/app/conf/key\n/app/keys/\n"})
    for name in "conf/key", "conf/plain", "keys/one", "taken":
        ada.write(f"app/{name}", name)
    bob = joined(team, ada)
    ada.run("unshare", "app/taken")
    (bob.folder / "app/taken").unlink()
    for old, new in ("app", "web"), ("web", "site"):
        if stopped:
            ada.run("stop")
        (ada.folder / old).rename(ada.folder / new)
        ada.sync()
        until(lambda: received(ada, bob), [".gitignore", f"{new}/conf/plain"])
    assert "site/conf/key stays private" in str(ada.status()["warnings"])
    ada.write("other/key", "another")
    ada.run("share", "site/taken")
    assert received(ada, bob) == [".gitignore", "other/key", "site/conf/plain", "site/taken"]


def test_a_repository_that_is_made_later_spares_the_store_too(team):
    ada, bob = team.pair({"a": ""})
    repository(ada, {})
    until((ada.folder / ".covim/.git").exists)
    ada.git("clean", "-fdx")
    assert ada.git("ls-files") == "a\n" and received(ada, bob) == ["a"]


def test_files_says_what_goes_and_why_the_rest_stays(team):
    ada = repository(team.person("ada"), {".gitignore": "# made\nbuild/\n", "src/a.c": ""})
    write_all(ada, {"build/out": "", "src/id_rsa": "", "src/id_rsa.pub": "", "src/a.c~": ""})
    (ada.folder / "link").symlink_to("src")
    rows = ["shared    src/a.c", "shared    src/id_rsa  (looks like a secret)",
            "shared    src/id_rsa.pub", "left out  build/  (ignored by .gitignore:2:build/)",
            "left out  link  (a link or a special file)",
            "left out  src/a.c~  (an editor's swap, backup or lock file)"]
    assert ada.run("files").stdout.splitlines() == ["shared    .gitignore", *rows]
    assert listing(ada)["preview"] and not (ada.folder / ".covim").exists()
    (warning,) = ada.run("share", "src", "--listen", "127.0.0.1:0").stderr.splitlines()
    assert "src/id_rsa is shared, and looks like a secret" in warning
    assert listing(ada)["left_out"][0] == {
        "path": ".gitignore", "kind": "outside", "reason": "outside the shared paths"}
    ada.share()
    assert ada.run("files").stdout.splitlines() == ["shared    .gitignore", *rows]


@pytest.mark.parametrize("names", [("a.log", "b.log"), ("a~", "b~")])
def test_an_edit_after_the_queue_of_events_overflowed_goes_out(team, names):
    ada, bob = team.pair({".gitignore": "*.log\n", "f": "one\n", **dict.fromkeys(names, "")})
    ada.sync()
    with held(ada.ask("status")["pid"]):
        with open(ada.folder / names[0], "ab", 0) as a, open(ada.folder / names[1], "ab", 0) as b:
            for _ in range(9000):
                a.write(b"x")
                b.write(b"x")
        ada.write("f", "two\n")
    until(lambda: bob.read("f"), "two\n")
