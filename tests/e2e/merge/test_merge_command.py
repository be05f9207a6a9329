"""`covim merge` on files, beside `git merge-file`."""

import os
import resource
import subprocess

import pytest
from people import PROGRAM, lines

FILES = ("ours", "base", "theirs")
MIB = 1 << 20


class Merge:
    """Three files in a folder."""

    def __init__(self, folder):
        self.folder = folder
        self.environment = {**os.environ, "GIT_CONFIG_NOSYSTEM": "1", "LC_ALL": "C",
                            "GIT_CONFIG_GLOBAL": str(folder / "settings"),
                            "GIT_CEILING_DIRECTORIES": str(folder.parent)}

    def of(self, base, ours, theirs):
        for name, content in (("base", base), ("ours", ours), ("theirs", theirs)):
            data = content if isinstance(content, bytes) else content.encode()
            (self.folder / name).write_bytes(data)
        return self

    def run(self, *arguments, program=(PROGRAM, "merge"), files=FILES, **options):
        return subprocess.run([*program, *arguments, *files], cwd=self.folder,
                              check=options.pop("check", False),
                              **{"capture_output": True, "env": self.environment, **options})

    def by_git(self, *arguments):
        return self.run(*arguments, program=("git", "merge-file"))

    def git(self, *arguments):
        return self.run(*arguments, program=("git",), files=(), check=True).stdout

    def read(self, name):
        return (self.folder / name).read_bytes()


@pytest.fixture(name="merge")
def merge_fixture(tmp_path):
    return Merge(tmp_path)


def settings(first, second):
    return lines(f"a = {first}", *(f"line {number}" for number in range(5)), f"b = {second}")


@pytest.mark.parametrize("flags", [
    (), ("--diff3",), ("--zdiff3",), ("--ours",), ("--theirs",), ("--union",), ("-q",),
    ("--marker-size", "3"), ("--marker-size=12", "--diff3"), ("-L", "mine"),
    ("-L", "mine", "-Lold", "-L", "yours", "--diff3"), ("--diff3", "--theirs"),
    ("--diff3", "--no-diff3"), ("--diff3", "--union"), ("--ours", "--no-ours"),
    ("--union", "--no-theirs"), ("--marker-size=3", "--no-marker-size"),
    ("--no-stdout", "-p", "--no-quiet", "--no-union", "--no-zdiff3")])
def test_flags_give_gits_bytes_and_status(merge, flags):
    merge.of(settings(0, 0), settings(1, 1), settings(2, 2))
    ours, by_git = merge.run("-p", *flags), merge.by_git("-p", *flags)
    assert (ours.stdout, ours.returncode) == (by_git.stdout, by_git.returncode)
    assert merge.read("ours") == settings(1, 1).encode()


@pytest.mark.parametrize("flags", [(), ("--diff3",), ("--zdiff3",), ("--union",), ("--theirs",)])
@pytest.mark.parametrize("gap", [
    ["one"], ["one", "two", "three"], ["one", "two", "three", "four"], ["}", "", "", "{", ""],
    ["one", "changed by {}", "two"]])
def test_close_conflicts_join_as_in_git(merge, gap, flags):
    merge.of(*(lines(f"a = {side}", *(line.replace("{}", str(side == 1)) for line in gap),
                     f"b = {side}") for side in range(3)))
    ours, by_git = merge.run("-p", *flags), merge.by_git("-p", *flags)
    assert (ours.stdout, ours.returncode) == (by_git.stdout, by_git.returncode)


def test_a_change_between_joined_conflicts_is_kept_whichever_side_is_taken(merge):
    merge.of(lines("a = 0", "size = 0", "b = 0"), lines("a = 1", "size = 0", "b = 1"),
             lines("a = 2", "size = 5", "b = 2"))
    done = merge.run("-p", "--marker-size=1", text=True)
    assert (done.returncode, done.stdout) == (1, lines(
        "< ours", "a = 1", "size = 5", "b = 1", "=", "a = 2", "size = 5", "b = 2", "> theirs"))
    assert "ours:1: merged (adjacent)" in done.stderr
    assert merge.run("-p", "--ours", text=True).stdout == lines("a = 1", "size = 5", "b = 1")
    assert merge.run("-p", "--union", text=True).stdout == lines(
        "a = 1", "a = 2", "size = 5", "b = 1", "b = 2")


@pytest.mark.parametrize("style", ["diff3", "zdiff3"])
def test_gits_conflict_style_holds_unless_a_flag_says_otherwise(merge, style):
    merge.of(settings(0, 0), settings(1, 1), settings(2, 2))
    merge.git("init", "-q")
    merge.git("config", "--global", "merge.conflictStyle", style)
    assert b"||||||| base" in merge.run("-p").stdout
    for flags in ((), ("--no-diff3",), ("--ours",)):
        assert merge.run("-p", *flags).stdout == merge.by_git("-p", *flags).stdout


def test_objects_are_read_and_written(merge):
    merge.of(settings(0, 0), settings(1, 0), settings(0, 2))
    merge.git("init", "-q")
    merge.git("add", *FILES)
    staged = [":" + name for name in FILES]
    assert merge.run("--object-id", "-p", files=staged).stdout == settings(1, 2).encode()
    written = merge.run("--object-id", files=staged, text=True, check=True).stdout.strip()
    assert merge.git("cat-file", "blob", written) == settings(1, 2).encode()
    assert merge.read("ours") == settings(1, 0).encode()
    empty = merge.git("hash-object", os.devnull).strip()
    assert merge.run("--object-id", files=(empty, empty, ":base")).stdout == merge.git(
        "rev-parse", ":base")
    done = merge.run("--object-id", files=(":ours", ":absent", ":theirs"), text=True)
    assert (done.returncode, done.stdout) == (255, "") and "object :absent" in done.stderr


def test_the_diff_algorithm_decides_where_git_is_clean(merge):
    def function(name, test, result):
        return lines(f"int {name}()", "{", f"if ({test})", "{", result, "}", "end();", "}", "")

    old, new = function("old", "x", "one();"), function("fresh", "z", "three();")
    kept = function("kept", "y", "two();")
    edited = kept.replace("(y)", "(y > 1)")
    merge.of(old + kept, kept + new, old + edited)
    for name in ("patience", "histogram"):
        done = merge.run("-p", "--diff-algorithm", name, text=True)
        assert (done.returncode, done.stdout, done.stderr) == (0, edited + new, "")
    for name in ("myers", "minimal"):
        assert merge.run("-p", "--diff-algorithm", name).stderr


@pytest.mark.parametrize("sides", [
    [text.encode("utf-16") for text in ("a\n-\nb\n", "A\n-\nb\n", "a\n-\nB\n")],
    ("a\r-\rb\r", "A\r-\rb\r", "a\r-\rB\r"),
    ("a\nb\r\nc\n", "a\r\nb\r\nc\n", "a\nB\r\nc\n"),
    ("a\nb\n", "\ufeffa\nb\n", "a\r\nb\r\n")])
def test_a_merge_that_git_cannot_make_for_the_files_form_is_listed(merge, sides):
    assert merge.of(*sides).by_git("-p").returncode != 0
    done = merge.run("-p")
    assert done.returncode == 0 and b"merged (converted)" in done.stderr


def test_the_result_replaces_ours_and_keeps_its_mode(merge):
    merge.of(settings(0, 0), settings(1, 0), settings(0, 2))
    (merge.folder / "ours").chmod(0o751)
    (merge.folder / "link").symlink_to("ours")
    done = merge.run(files=("link", "base", "theirs"))
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
    assert merge.read("ours") == settings(1, 2).encode()
    assert (merge.folder / "ours").stat().st_mode & 0o777 == 0o751
    assert sorted(os.listdir(merge.folder)) == ["base", "link", "ours", "theirs"]


def test_the_status_stops_at_127(merge):
    merge.of(*(settings(side, side) * 100 for side in range(3)))
    assert merge.run("-p").returncode == merge.by_git("-p").returncode
    merge.of(*(f"{settings(side, 0)}{'=' * 9}\n" * 200 for side in range(3)))
    done = merge.run("-p")
    assert done.returncode == 127
    assert done.stderr.endswith(b"ours: and 180 more conflicts\n")


def test_stderr_names_what_was_merged_beyond_git(merge):
    merge.of(lines("top", "a = 0", "b = 0"), lines("top", "a = 1", "b = 0"),
             lines("top", "a = 0", "b = 2"))
    assert merge.by_git("-p").returncode == 1
    done = merge.run("-p")
    assert (done.returncode, done.stdout) == (0, b"top\na = 1\nb = 2\n")
    assert done.stderr == b"ours:2: merged (adjacent): the sides changed adjacent lines\n"
    assert merge.run("-p", "--quiet").stderr == b""


def test_insertions_at_one_place_wait_for_a_flag_and_come_ours_first(merge):
    merge.of(lines("a", "z"), lines("a", "y", "x", "z"), lines("a", "b", "c", "z"))
    assert merge.run("-p").returncode == merge.run("-p", "--accept=combined").returncode == 1
    both = merge.by_git("-p", "--union").stdout
    for flag in ("--accept", "--accept=beside,neighbours", "--best-effort", "--union"):
        done = merge.run("-p", flag)
        assert (done.returncode, done.stdout) == (0, both)


def test_only_version_numbers_are_taken_for_versions(merge):
    def accepted(line, numbers):
        merge.of(*(line.format(number) + "\n" for number in numbers.split()))
        done = merge.run("-p", "--accept=version", text=True)
        return done.stdout if done.returncode == 0 else None

    for line in ("appVersion: {}", "#define VERSION_MINOR {}", "<version>{}</version>",
                 "needs(['a>={}'])", "lib=={}", "uses: tool@v{}", "lib: ^{}"):
        assert accepted(line, "1.5 1.75 1.8") == line.format("1.75") + "\n"
    for line in ("conversion = {}", "CONVERSION = {}", "this version costs {}", 'price = "{}"',
                 "if x>={}:", "y = x^{}", "in ~{} hours", "dev{}"):
        assert accepted(line, "1.5 1.75 1.8") is None, line
    for numbers in ("01.01.2024 10.03.2024 15.02.2024", "1.10.2024 2.12.2024 15.11.2024",
                    "10.10.24 12.12.24 15.11.24", "1.100.200 1.250.500 2.100.100"):
        assert accepted("by {}", numbers) is None, numbers
        assert accepted("version {}", numbers) == f"version {numbers.split()[2]}\n"
    for line in ('host "{}"', "ssh me@{}"):
        assert accepted(line, "10.0.0.1 10.0.0.2 10.0.0.3") is None, line


def test_the_higher_version_is_taken_only_when_asked_for_by_name(merge):
    for sides in (("1.10.0", "1.9.2"), ("1.9.2", "1.10.0")):
        merge.of(*(f'version = "{number}"\n' for number in ("1.8.0", *sides)))
        done = merge.run("-p", "--accept=version", text=True)
        assert (done.returncode, done.stdout) == (0, 'version = "1.10.0"\n')
        assert done.stderr == "ours:1: merged (combined): took the higher of two versions\n"
        for flags in ((), ("--accept",), ("--accept=version", "--no-accept")):
            assert merge.run("-p", *flags).returncode == 1


def test_best_effort_writes_no_markers_and_still_reports(merge):
    done = merge.of("a = 0\n", "a = 1\n", "a = 2\n").run("-p", "--best-effort")
    assert (done.returncode, done.stdout) == (1, b"a = 2\n")
    assert done.stderr.startswith(b"ours:1: conflict (versions)")


ENCODINGS = {"utf-8": "", "utf-8-sig": "", "utf-16-le": "\ufeff", "utf-16-be": "\ufeff",
             "latin-1": "", "cp1252": ""}
BASE = lines("café crème", "pâté", "one", "two", "three", "naïve = 0")
OURS = BASE.replace("café", "thé").replace("= 0", "= 1")
THEIRS = BASE.replace("pâté", "pâtés").replace("= 0", "= 2")


def saved(text, encoding="utf-8", line_end="\n"):
    return (ENCODINGS[encoding] + text.replace("\n", line_end)).encode(encoding)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_each_form_of_a_file_merges_as_its_plain_twin(merge, encoding):
    plain = merge.of(BASE, OURS, THEIRS).run("-p", "--diff3")
    assert plain.returncode == 1
    for line_end in ("\n", "\r\n", "\r"):
        merge.of(*(saved(text, encoding, line_end) for text in (BASE, OURS, THEIRS)))
        done = merge.run("-p", "--diff3")
        assert done.stdout == saved(plain.stdout.decode(), encoding, line_end)
        assert (done.returncode, done.stderr) == (1, plain.stderr)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_conversion_on_either_side_keeps_the_others_edit(merge, encoding):
    converted = saved(BASE, encoding, "\r\n")
    for sides in ((converted, OURS), (OURS, converted)):
        done = merge.of(BASE, *sides).run("-p")
        assert (done.returncode, done.stdout) == (0, saved(OURS, encoding, "\r\n"))
        assert b"(converted)" in done.stderr


@pytest.mark.parametrize("base, ours, theirs, expected", [
    ("", "", "", ""),
    ("", "", "new", "new"),
    ("", "same\n", "same\n", "same\n"),
    ("old\n", "", "old\n", ""),
    ("a = 0\nb = 0", "a = 1\nb = 0", "a = 0\nb = 2", "a = 1\nb = 2"),
    ("a = 0\nb = 0", "a = 0\nb = 1", "a = 0\nb = 0\n", "a = 0\nb = 1\n"),
    ("今日は晴れ、明日は雨 🙂\n", "今日は曇り、明日は雨 🙂\n", "今日は晴れ、明日は雨 🙃\n", "今日は曇り、明日は雨 🙃\n"),
    ("e\u0301 x o\u0308\n", "e\u0300 x o\u0308\n", "e\u0301 x o\n", "e\u0300 x o\n")])
def test_edge_files_in_any_locale(merge, base, ours, theirs, expected):
    merge.of(base, ours, theirs)
    for locale in ("C", "C.UTF-8"):
        done = merge.run("-p", "--accept", env={**os.environ, "LC_ALL": locale})
        assert (done.returncode, done.stdout.decode()) == (0, expected)


@pytest.mark.parametrize("arguments, files, status, cause", [
    ((), ("ours", "base"), 129, "three files"),
    (("--unoin",), FILES, 129, "did you mean --union?"),
    (("-pz",), FILES, 129, "unknown option -z"),
    (("--marker-size", "wide"), FILES, 129, "not wide"),
    (("--diff-algorithm=best",), FILES, 129, "or histogram, not best"),
    (("--object-id",), FILES, 255, "not a git repository"),
    (("--accept=all,",), FILES, 129, "not all,"),
    (("-La", "-Lb", "-Lc", "-Ld"), FILES, 129, "three labels"),
    (("-L",), (), 129, "missing after -L"),
    ((), ("ours", "absent", "theirs"), 255, "absent: No such file"),
    ((), ("ours", "base", "."), 255, ".: Is a directory"),
    ((), ("ours", "base", "binary"), 255, "Cannot merge binary files: binary")])
def test_bad_input_gets_one_line_and_changes_nothing(merge, arguments, files, status, cause):
    merge.of("a\n", "b\n", "c\n")
    (merge.folder / "binary").write_bytes(b"a\0b\n")
    done = merge.run(*arguments, files=files, text=True)
    assert (done.returncode, done.stdout) == (status, "")
    assert len(done.stderr.splitlines()) == 1 and cause in done.stderr
    assert merge.read("ours") == b"b\n"


def test_a_failed_write_leaves_ours_whole(merge):
    merge.of("a\n", "a\n", "a long line\n" * 1000)
    done = merge.run(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)))
    assert (done.returncode, done.stderr) == (255, b"covim: cannot write ours: File too large\n")
    assert merge.read("ours") == b"a\n" and len(os.listdir(merge.folder)) == 3


def test_pipes_are_read_and_a_closed_one_is_quiet(merge):
    merge.of(settings(0, 0), settings(1, 0), "")
    done = merge.run("-p", files=("ours", "base", "/dev/stdin"), input=settings(0, 2).encode())
    assert (done.returncode, done.stdout) == (0, settings(1, 2).encode())
    reader, writer = os.pipe()
    os.close(reader)
    done = merge.run("-p", capture_output=False, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.returncode != 0 and done.stderr == b""


def test_names_and_labels_stay_text(merge):
    name = "\x1b[2J%s\n$(x)"
    merge.of("a = 0\n", "a = 1\n", "a = 2\n")
    (merge.folder / "ours").rename(merge.folder / name)
    done = merge.run("-p", files=(name, "base", "theirs"))
    assert done.stdout.count(b"\n") == 5 and b"\x1b" not in done.stdout
    assert done.stderr.count(b"\n") == 1 and b"\x1b" not in done.stderr
    assert b"\x1b" not in merge.run(files=(name + "?", "base", "theirs")).stderr


def cap_time():
    resource.setrlimit(resource.RLIMIT_CPU, (120, 120))


@pytest.mark.parametrize("line_bytes, count, limit", [
    (0, 1_000_000 - 2, "more than 1,000,000 lines"),
    (16 * MIB, 1, "a line of more than 16 MiB"),
    (MIB - 1, 64, "more than 64 MiB")])
def test_files_at_a_limit_merge_and_past_it_are_refused(merge, line_bytes, count, limit):
    body = (b"x" * line_bytes + b"\n") * count
    body = body[max(len(body) + len(b"a = 0\nb = 0\n") - 64 * MIB, 0):]
    merge.of(b"a = 0\nb = 0\n" + body, b"a = 1\nb = 0\n" + body, b"a = 0\nb = 2\n" + body)
    capped = {"preexec_fn": cap_time,
              "env": {**os.environ, "ASAN_OPTIONS": "hard_rss_limit_mb=2500"}}
    assert merge.run(**capped).returncode == 0
    merged = merge.read("ours") == b"a = 1\nb = 2\n" + body
    assert merged
    (merge.folder / "theirs").write_bytes(
        b"a = 0\nb = 2\n" + (b"x" if line_bytes else b"\n") + body)
    done = merge.run(text=True, **capped)
    assert (done.returncode, done.stderr) == (255, f"covim: cannot merge theirs: it has {limit}\n")
