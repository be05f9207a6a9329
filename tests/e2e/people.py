"""People at a shell, each with a folder and an agent on loopback."""

import contextlib
import fcntl
import json
import os
import pathlib
import signal
import socket
import subprocess
import time

ROOT = pathlib.Path(__file__).resolve().parents[2]
PROGRAM = pathlib.Path(os.environ.get("COVIM_BUILD", ROOT / "build")).resolve() / "covim"
PLAIN_PROGRAM = PROGRAM.parents[1] / "covim" if PROGRAM.parent.name == "asan" else PROGRAM
LOOPBACK = ("--listen", "127.0.0.1:0")
PATIENCE_S = 60


def until(read, expected=True):
    """Waits until read() gives `expected`. That may start a program, so long waits ask less."""
    start = time.monotonic()
    deadline = start + PATIENCE_S
    while (value := read()) != expected:
        assert time.monotonic() < deadline, f"got {value!r}, waited for {expected!r}"
        time.sleep(min(0.02 + (time.monotonic() - start) / 4, 0.25))


def lines(*items):
    return "".join(f"{item}\n" for item in items)


@contextlib.contextmanager
def held(pid):
    """Holds a process still."""
    os.kill(pid, signal.SIGSTOP)
    try:
        yield pid
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGCONT)


@contextlib.contextmanager
def connection(folder):
    """A socket that leads to the folder's running agent."""
    state = os.open(folder / ".covim", os.O_RDONLY)
    with socket.socket(socket.AF_UNIX) as link, contextlib.ExitStack() as stack:
        stack.callback(os.close, state)
        path = str(folder / ".covim/socket")
        link.connect(path if len(path) < 100 else f"/dev/fd/{state}/socket")
        link.settimeout(3 * PATIENCE_S)
        yield link


def answers_on(link):
    """What comes over such a socket, without the signals."""
    return (answer for number, answer in map(json.loads, link.makefile("rb")) if number)


def ask(folder, op, **fields):
    """One request to the folder's running agent, without starting a program."""
    with connection(folder) as link:
        link.sendall(json.dumps([1, {"op": op, **fields}]).encode() + b"\n")
        for number, payload in map(json.loads, link.makefile("rb")):
            if number == 1 or "error" in payload:
                return payload
    raise AssertionError(f"the agent ended before it answered {op}")


def demand(folder, op, **fields):
    """As ask, and it must succeed. None if no agent listens, which only the program can mend."""
    try:
        answer = ask(folder, op, **fields)
    except (FileNotFoundError, ConnectionRefusedError):
        return None
    assert "error" not in answer, f"{op}: {answer['error']}"
    return answer


@contextlib.contextmanager
def caught(pid, is_there, pause_s=0):
    """Lets a process run for moments until is_there() holds, and keeps it still for the block."""
    deadline = time.monotonic() + PATIENCE_S
    while True:
        with held(pid):
            time.sleep(pause_s)
            if is_there():
                yield
                return
        assert time.monotonic() < deadline
        time.sleep(0.002)


class Person:
    def __init__(self, name, folder, home):
        self.name = name
        self.folder = folder
        self.program = PROGRAM
        self.limit = None  # a function that sets the limits of commands, and so of the agent
        self.environment = {
            **{key: value for key, value in os.environ.items()
               if not key.startswith(("GIT_", "COVIM_", "XDG_")) and key != "NO_COLOR"},
            "COVIM_NAME": name, "HOME": str(home), "GIT_CONFIG_NOSYSTEM": "1"}
        folder.mkdir(parents=True, exist_ok=True)

    def run(self, *arguments, status=0, **options):
        """Runs covim in the folder, and checks its exit status unless `status` is None."""
        result = subprocess.run(
            [self.program, "-C", self.folder, *arguments], env=self.environment,
            capture_output=True, encoding="utf-8", timeout=3 * PATIENCE_S, check=False,
            **{"preexec_fn": self.limit, **options})
        assert status in (None, result.returncode), f"{arguments}: {result.stdout}{result.stderr}"
        return result

    def fails(self, *arguments, **options):
        """The one line with which the command fails."""
        result = self.run(*arguments, status=2, **options)
        assert result.stdout == "" and len(result.stderr.splitlines()) == 1, result
        assert result.stderr.startswith("covim: ")
        return result.stderr

    def git(self, *arguments):
        identity = ["-c", f"user.name={self.name}", "-c", "user.email=someone@example.org"]
        return subprocess.run(["git", *identity, *arguments], cwd=self.folder, check=True,
                              env=self.environment, capture_output=True, text=True).stdout

    def share(self, *arguments):
        return self.run("share", *arguments, *LOOPBACK).stdout.strip()

    def join(self, invite):
        return self.run("join", invite)

    def sync(self):
        return self.run("sync")

    def status(self):
        return json.loads(self.run("status", "--json").stdout)

    def report(self):
        result = self.run("conflicts", "--json", status=None)
        report = json.loads(result.stdout)
        assert result.returncode == (1 if report["conflicts"] else 0)
        return report

    def conflicts(self):
        return self.report()["conflicts"]

    def log(self, *arguments):
        return json.loads(self.run("log", "--json", *arguments).stdout)["changes"]

    def ask(self, op, **fields):
        return ask(self.folder, op, **fields)

    def write(self, path, content):
        target = self.folder / os.fsdecode(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content if isinstance(content, bytes) else content.encode())

    def read(self, path):
        """The file's text, with its own line ends; None if it is not there."""
        try:
            return (self.folder / path).read_bytes().decode(errors="surrogateescape")
        except FileNotFoundError:
            return None

    def replace(self, path, old, new):
        text = self.read(path)
        assert old in text
        self.write(path, text.replace(old, new).encode(errors="surrogateescape"))

    def files(self):
        """The bytes of every file outside .covim and .git."""
        found = {}
        for folder, folders, names in os.walk(self.folder):
            folders[:] = [name for name in folders if name not in (".covim", ".git")]
            for path in (pathlib.Path(folder, name) for name in names):
                with contextlib.suppress(FileNotFoundError):
                    found[str(path.relative_to(self.folder))] = path.read_bytes()
        return found

    def is_served(self):
        try:
            with open(self.folder / ".covim/lock", "rb") as lock:
                fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
        except (FileNotFoundError, NotADirectoryError):
            pass
        return False

    def kill(self):
        os.kill(self.ask("status")["pid"], signal.SIGKILL)
        until(self.is_served, False)

    def paused(self):
        """Holds the agent still, if one runs."""
        return held(self.ask("status")["pid"]) if self.is_served() else contextlib.nullcontext()

    def finish(self):
        """Stops the agent, and gives whatever a sanitizer had to say about it."""
        try:
            if self.is_served():
                self.run("stop", status=None)
        except subprocess.TimeoutExpired:
            return f"{self.name}'s agent does not stop; its log: {self.read('.covim/log')}"
        log = self.read(".covim/log") if (self.folder / ".covim").is_dir() else None
        return log if log and ("Sanitizer" in log or "runtime error" in log) else ""


class Team:
    def __init__(self, folder):
        self.folder = folder
        self.people = []
        (folder / "home").mkdir()

    def person(self, name, folder=None):
        self.people.append(Person(name, self.folder / (folder or name), self.folder / "home"))
        return self.people[-1]

    def pair(self, files, *paths):
        """Ada shares a folder with these files, or only `paths` of it, and Bob joins."""
        ada, bob = self.person("ada"), self.person("bob")
        for path, content in files.items():
            ada.write(path, content)
        bob.join(ada.share(*paths))
        return ada, bob


def level(*people):
    """Syncs everybody, and gives the files, which must be the same for all."""
    for person in (*people, *people[:-1]):
        if demand(person.folder, "sync", name=person.environment.get("COVIM_NAME")) is None:
            person.sync()
    files = people[0].files()
    for person in people[1:]:
        assert person.files() == files
    return files


@contextlib.contextmanager
def apart(*people):
    for person in people:
        person.run("offline")
    yield
    for person in people:
        person.run("online")
