"""make install, make uninstall and make deb, used from outside the checkout."""

import contextlib
import json
import os
import pathlib
import shlex
import shutil
import subprocess
import tempfile

import pytest

from people import ROOT, until

NOBODY = 65534


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert result.returncode == 0, f"{command}: {result.stdout}{result.stderr}"
    return result.stdout


def make(*arguments):
    return run("make", "-s", "--no-print-directory", "-C", ROOT, *arguments)


@contextlib.contextmanager
def open_folder():
    """A folder that any user can reach, which pytest's are not."""
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        yield pathlib.Path(folder)


class Stranger:
    """A user who is not root, with nothing of covim but what is under `prefix`."""

    def __init__(self, home, prefix):
        self.home = home
        self.options = {"cwd": home, "env": {
            "HOME": str(home), "PATH": f"{prefix}/bin:{os.defpath}", "TERM": "xterm",
            "SHELL": "/bin/sh", "LANG": "C.UTF-8", "COVIM_NAME": "ada"}}
        shutil.copy(ROOT / "data/sample.fast-import", home)
        if os.getuid() == 0:
            run("chown", "-R", str(NOBODY), home)
            self.options.update(user=NOBODY, group=NOBODY, extra_groups=[])

    def shell(self, script):
        return run("bash", "-ec", script, **self.options)

    def assert_covim_works(self):
        assert self.shell("""
            mkdir one two && echo 'first line' >one/notes.txt
            trap 'covim -C one stop; covim -C two stop' EXIT
            covim -C one share --listen 127.0.0.1:0 | covim -C two join - >/dev/null
            cat two/notes.txt""").startswith("first line\n")
        scores = json.loads(self.shell("""
            git init -q -b main history && git -C history fast-import --quiet <sample.fast-import
            covim-eval history --json"""))
        assert scores["algorithms"]["covim"]["lines"] < scores["algorithms"]["treedoc"]["lines"]


@pytest.fixture(name="user", scope="module")
def user_fixture():
    with open_folder() as home:
        make("install", f"HOME={home}", f"PREFIX={home}/.local")
        yield Stranger(home, home / ".local")


def test_an_installed_covim_shares_a_file_and_scores_a_history(user):
    user.assert_covim_works()


@pytest.mark.parametrize("editor", ["vim -u NORC -N -es", "nvim --headless"])
def test_the_editors_find_the_plugin_and_its_help(user, editor):
    user.shell(f"""{editor} -i NONE -c 'help :CovimShare' \
        -c 'call writefile([exists(":CovimShare"), expand("%:t")], "found")' -c 'qa!'""")
    assert (user.home / "found").read_text() == "2\ncovim.txt\n"


def test_the_manual_is_installed_in_its_folders(user):
    installed = user.home / ".local/share/doc/covim"
    pages = {page.relative_to(ROOT) for page in ROOT.glob("docs/*/*.md")}
    assert pages and {page.relative_to(installed) for page in installed.glob("docs/*/*")} == pages


def test_the_manual_pages_hold_every_command(user):
    for program, command in (("covim", "merge-driver"), ("covim-eval", "trace")):
        page = user.shell(f"MANWIDTH=120 man --warnings -M .local/share/man {program} 2>&1")
        assert f"usage: {program} {command}" in page and "warning" not in page


@pytest.mark.parametrize("libraries", [
    "$(pkg-config --libs covim) -Wl,-rpath,$HOME/.local/lib",
    "$(pkg-config --static --libs covim | sed s/-lcovim/-l:libcovim.a/)"])
def test_the_example_builds_against_the_library(user, libraries):
    assert user.shell(f"""
        export PKG_CONFIG_PATH=$HOME/.local/lib/pkgconfig
        cc -std=c11 -Wall -Werror .local/share/doc/covim/apart.c $(pkg-config --cflags covim) \
            {libraries}
        ./a.out""") == "weigh\nmix\nrest\nknead\nbake well\n"


@pytest.mark.parametrize("symbols", ["-D .local/lib/libcovim.so", "-g .local/lib/libcovim.a"])
def test_the_library_exports_only_covim_names(user, symbols):
    names = user.shell(f"nm --defined-only {symbols} | awk 'NF == 3 {{ print $3 }}'").split()
    assert "covim_doc_new" in names and "covim_merge" in names
    assert [name for name in names if not name.startswith("covim_")] == []


@pytest.mark.parametrize("shell, setup", [
    ("bash --norc", "source .local/share/bash-completion/completions/covim"),
    ("zsh -f", "fpath+=~/.local/share/zsh/site-functions; autoload compinit; compinit -uD")])
def test_the_shells_complete_commands_and_options(user, shell, setup):
    def tmux(*arguments):
        return user.shell(shlex.join(["tmux", "-S", "tmux.socket", *arguments]))

    tmux("new-session", "-d", "-x", "120", shell)
    try:
        tmux("send-keys", setup, "Enter", "covim -C . conf", "Tab", "--ht", "Tab")
        until(lambda: "covim -C . conflicts --html" in tmux("capture-pane", "-p"))
        tmux("send-keys", "C-u", "covim-eval --swe", "Tab")
        until(lambda: "covim-eval --sweep" in tmux("capture-pane", "-p"))
    finally:
        tmux("kill-server")


def test_uninstall_removes_what_install_staged(tmp_path):
    def files():
        return [path for path in tmp_path.rglob("*") if path.is_symlink() or path.is_file()]

    where = (f"DESTDIR={tmp_path}/a stage", "PREFIX=/opt/covim")
    make("install", *where)
    prefix = tmp_path / "a stage/opt/covim"
    assert all(path.is_relative_to(prefix) for path in files())
    assert "prefix=/opt/covim\n" in (prefix / "lib/pkgconfig/covim.pc").read_text()
    make("uninstall", *where)
    assert files() == []


def test_the_package_declares_its_dependencies_and_works():
    package = ROOT / make("deb").splitlines()[-1]
    depends = run("dpkg-deb", "--field", package, "Depends")
    for library in ("libc6", "libgit2", "libsodium", "libsqlite3", "libuv", "libzstd"):
        assert library in depends
    with open_folder() as root, open_folder() as home:
        run("dpkg-deb", "--extract", package, root)
        assert (root / "usr/share/vim/vimfiles/pack/covim/start/covim/plugin/covim.vim").is_file()
        Stranger(home, root / "usr").assert_covim_works()
