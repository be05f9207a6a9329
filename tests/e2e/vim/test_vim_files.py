"""Files keep their bytes, and changes on disk cause no prompt."""

import pytest
from editors import eventually, everybody, level, quoted
from editors import kinds_fixture, room_fixture  # noqa: F401
from people import PLAIN_PROGRAM

TEXT = "café one\ntwo\n"
EDITED = "café one ü\ntwo!\nthree\n"
FORMATS = {
    "utf-8 with a BOM": lambda text: text.encode("utf-8-sig"),
    "utf-16le": lambda text: ("\ufeff" + text).encode("utf-16-le"),
    "utf-16be, crlf": lambda text: ("\ufeff" + text.replace("\n", "\r\n")).encode("utf-16-be"),
    "latin1": lambda text: text.encode("latin1"),
    "cp1252": lambda text: text.replace("caf", "€caf").encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "mixed line ends": lambda text: (text + "dos\r\n").encode(),
    "no last newline": lambda text: text[:-1].encode(),
    "a stray byte": lambda text: text.encode() + b"\xff \xed\xa0\x80 \xe6\x97\xa5\n",
}


def saved(editor, path="notes.txt"):
    editor.type(":w<CR>")
    return (editor.folder / path).read_bytes()


def test_each_format_edits_like_its_plain_twin(room, kinds):
    names = {f"{number}.txt": encode for number, encode in enumerate(FORMATS.values())}
    for path, encode in names.items():
        room.write("ada", path, encode(TEXT))
    ada, bob = room.pair(kinds, ["start"], share=".")
    for path, encode in names.items():
        for editor in (ada, bob):
            editor.type(f":edit {path}<CR>")
            eventually(lambda: editor.eval("getline(2)"), "two")
        ada.type("ggA ü<Esc>")
        bob.type("2GA!<CR>three<Esc>")
        for editor in (ada, bob):
            eventually(lambda: saved(editor, path), encode(EDITED))


def test_one_converts_while_the_other_edits(room, kinds):
    ada, bob = room.pair(kinds, TEXT.encode())
    with bob.stalled():
        ada.type(":set fileformat=dos fileencoding=latin1<CR>")
        bob.type("GA!<Esc>")
    for editor in (ada, bob):
        eventually(lambda: saved(editor), b"caf\xe9 one\r\ntwo!\r\n")
    assert bob.eval("[&fileformat, &fileencoding]") == ["dos", "latin1"]
    assert ada.conflict_kinds() == []


def test_an_emptied_file_and_one_empty_line(room, kinds):
    ada, bob = room.pair(kinds, ["one", "two"])
    for keys, content in [("ggdG", b""), ("ix<BS><Esc>", b"\n"), ("dd", b""), ("o<Esc>", b"\n\n"),
                          ("ggdGinul <C-V>000<Esc>", b"nul \0\n")]:
        ada.type(keys)
        for editor in (ada, bob):
            eventually(lambda: saved(editor), content)


def test_a_vim_in_the_c_locale_keeps_the_bytes(room):
    ada, bob = room.pair(("nvim", "vim"), ["日本 one"])
    bob.quit()
    bob = room.editor("vim", "bob", "notes.txt", environment={"LC_ALL": "C"})
    bob.expect_status("live")
    ada.type("A 😀<Esc>")
    bob.type("Ibob <Esc>")
    ada.expect(["bob 日本 one 😀"])
    eventually(lambda: saved(bob), "bob 日本 one 😀\n".encode())


@pytest.mark.parametrize("command", [":checktime<CR>", ":e!<CR>"])
def test_a_line_appended_on_disk_is_there_once(room, kinds, command):
    ada, bob = room.pair(kinds, ["one"])
    ada.type("A by ada<Esc>")
    bob.expect(["one by ada"])
    with open(ada.folder / "notes.txt", "a") as file:
        file.write("x\n")
    ada.type(command)
    everybody((ada, bob), ["one by ada", "x"])
    assert saved(ada) == b"one by ada\nx\n"
    ada.type("u")
    everybody((ada, bob), ["one", "x"])


def test_a_file_replaced_on_disk_loses_no_typing(room, kinds):
    ada, bob = room.pair(kinds, ["one", "two", "three"])
    with bob.stalled():
        bob.type("A by bob<Esc>")
        room.write("ada", "other", ["one", "two", "from another branch"])
        (ada.folder / "other").rename(ada.folder / "notes.txt")
        ada.expect(["one", "two", "from another branch"])
    everybody((ada, bob), ["one by bob", "two", "from another branch"])


def test_a_new_file_is_shared_and_saves_without_a_prompt(room, kinds):
    ada, bob = room.pair(kinds, ["int main;"], path="main.c", share=".")
    assert bob.eval("[expand('%'), &filetype]") == ["main.c", "c"]
    ada.type(":e new.txt<CR>ifresh<Esc>:w<CR>")
    eventually(lambda: (bob.folder / "new.txt").is_file() and (bob.folder / "new.txt").read_text(),
               "fresh\n")
    bob.type(":e new.txt<CR>A and more<Esc>")
    ada.expect(["fresh and more"])
    eventually((ada.folder / "new.txt").read_text, "fresh and more\n")
    ada.type(":checktime<CR>A!<Esc>")
    assert saved(ada, "new.txt") == b"fresh and more!\n"
    ada.type(":w copy.txt<CR>")
    assert (ada.folder / "copy.txt").read_text() == "fresh and more!\n"
    ada.quit("A?<Esc>:wq<CR>")
    assert (ada.folder / "new.txt").read_text() == "fresh and more!?\n"


def test_a_new_file_that_reaches_the_disk_first_causes_no_prompt(room, kinds):
    ada, bob = room.pair(kinds, ["one"], share=".")
    bob.type(":e new.txt<CR>")
    ada.type(":e new.txt<CR>ia whole")
    bob.expect(["a whole"])
    ada.type(" sentence<Esc>")
    level(ada, bob)
    for editor in (ada, bob):
        editor.type(":checktime<CR>")
        assert saved(editor, "new.txt") == b"a whole sentence\n"
    ada.type("u")
    everybody((ada, bob), [""])


def test_a_buffer_follows_a_rename_and_outlives_a_deletion(room, kinds):
    ada, bob = room.pair(kinds, ["one", "two", "three"], share=".")
    ada.type(":enew<CR>:bwipeout notes.txt<CR>")
    (ada.folder / "notes.txt").rename(ada.folder / "renamed.txt")
    eventually(lambda: bob.eval("expand('%')"), "renamed.txt")
    bob.type("A!<Esc>")
    assert saved(bob, "renamed.txt") == b"one!\ntwo\nthree\n"
    eventually((ada.folder / "renamed.txt").read_text, "one!\ntwo\nthree\n")

    (ada.folder / "renamed.txt").unlink()
    eventually(bob.messages, lambda text: "was deleted" in text)
    assert saved(bob, "renamed.txt") == b"one!\ntwo\nthree\n"
    eventually((ada.folder / "renamed.txt").is_file)


def test_text_past_a_limit_stays_in_the_buffer(room):
    ada, bob = room.pair(("vim", "nvim"), ["one"])
    ada.run("set nowrap | call append(1, repeat('x', 16 * 1024 * 1024 + 1))")
    eventually(lambda: ada.eval("exists('b:covim')"), 0)
    eventually(ada.messages, lambda text: "16 MiB" in text)
    assert ada.eval("[line('$'), &modified]") == [2, 1]
    assert level(bob) == ["one"]


def test_a_file_at_the_line_limit_is_shared_until_it_grows(room):
    room.write("ada", "notes.txt", b"\n" * 1_000_000)
    ada = room.editor("vim", "ada", "notes.txt")
    ada.run(f"let g:covim_command = {quoted(PLAIN_PROGRAM)}")
    ada.type(":CovimShare<CR>GAlast<Esc>")
    eventually(lambda: ada.covim("log"), lambda log: "last" in log)
    # Or the agent would write the file as it lets go, and Vim would ask before the next :write.
    ada.type(":w<CR>oone more<Esc>")
    eventually(ada.messages, lambda text: "1,000,000 lines" in text)
    ada.type(":w<CR>")
    assert (ada.folder / "notes.txt").read_bytes() == b"\n" * 999_999 + b"last\none more\n"
