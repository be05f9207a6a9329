"""Undo takes back one's own changes, in Vim's usual steps."""

from editors import apart, eventually, everybody, together
from editors import kinds_fixture, room_fixture  # noqa: F401


def test_undo_and_redo_keep_the_others_edits(room, kinds):
    ada, bob = room.pair(kinds, ["one", "two"])
    ada.type("A, a whole")
    bob.expect(["one, a whole", "two"])
    bob.type("Ibob: <Esc>Gothree<Esc>")
    ada.expect(["bob: one, a whole", "two", "three"])
    ada.type(" sentence<Esc>jdd")
    ada.type("u")
    assert ada.lines() == ["bob: one, a whole sentence", "two", "three"]
    assert ada.cursor() == [2, 3]
    ada.type("uu")
    everybody((ada, bob), ["bob: one", "two", "three"])
    assert ada.eval("&modified") == 0
    ada.type("2<C-R>")
    everybody((ada, bob), ["bob: one, a whole sentence", "three"])
    bob.type("2u")
    everybody((ada, bob), ["one, a whole sentence"])


def test_the_cursor_returns_as_in_vim(room, kinds):
    text = ["one two three", "four five", "six"]
    ada, _ = room.pair(kinds, text)
    room.write("plain", "notes.txt", text)
    plain = room.editor(kinds[0], "plain", "notes.txt", plugin=False)
    for keys in ["onew<Esc>", "Onew<Esc>", "dd", "yyp", "J", "db", "A!<Esc>", "cwx<Esc>",
                 ":s/two/2/<CR>"]:
        for editor in (ada, plain):
            editor.type("gg0w" + keys + "Gu")
        assert ada.cursor() == plain.cursor(), keys


def test_a_key_mapped_to_redo_redoes(room):
    ada, bob = room.pair(("vim", "nvim"), ["one"])
    ada.type(":nnoremap U <lt>C-R><CR>:nunmap <lt>buffer> U<CR>:new<CR>:close<CR>A!<Esc>A?<Esc>uuU")
    everybody((ada, bob), ["one!"])


def test_line_undo(room, kinds):
    ada, bob = room.pair(kinds, ["one", "two words here"])
    ada.type("A!<Esc>j0xxA?<Esc>")
    bob.expect(["one!", "o words here?"])
    bob.type("j0wibob <Esc>")
    ada.expect(["one!", "o bob words here?"])
    ada.type("U")
    everybody((ada, bob), ["one!", "two bob words here"])
    ada.type("U")
    everybody((ada, bob), ["one!", "o bob words here?"])
    ada.type("u")
    everybody((ada, bob), ["one!", "two bob words here"])


def test_time_travel_never_takes_the_others_work(room, kinds):
    ada, bob = room.pair(kinds, ["ada", "bob"])
    his = "bob"
    for keys, left in [("g-", "ada12"), (":undo<CR>", "ada12"), (":earlier 1h<CR>", "ada"),
                       (":undo 0<CR>", "ada"), (":normal! u<CR>", "ada12")]:
        ada.type("ggccada<Esc>" if ada.lines()[0] != "ada" else "")
        ada.type("A1<Esc>A2<Esc>A3<Esc>")
        his += "!"
        bob.type("GA!<Esc>")
        ada.expect(["ada123", his])
        ada.type(keys)
        everybody((ada, bob), [left, his])
    ada.type(":redo<CR>")
    everybody((ada, bob), ["ada123", his])


def test_a_script_redoes_what_a_script_undid(room, kinds):
    ada, bob = room.pair(kinds, ["ada", "bob"])
    ada.type("A1<Esc>")
    first = ada.eval("changenr()")
    ada.type("A2<Esc>A3<Esc>")
    last = ada.eval("changenr()")
    ada.type(":new<CR>")

    def from_beside(command, text):
        """As undotree does, from its own window."""
        ada.run(f"noautocmd wincmd p | silent {command} | noautocmd wincmd p")
        eventually(lambda: bob.lines()[0], text)
        eventually(lambda: ada.eval("getbufline(1, 1)"), [text])

    for command, text in [("earlier", "ada12"), ("earlier", "ada1"), ("later", "ada12"),
                          ("redo", "ada123"), (f"undo {first}", "ada1"),
                          (f"undo {last}", "ada123")]:
        from_beside(command, text)
    ada.type(":close<CR>uu")
    bob.type("GA!<Esc>")
    ada.expect(["ada1", "bob!"])
    eventually(lambda: ada.eval("undotree().seq_last > changenr()"), 1)
    ada.type(":call execute('redo')<CR>")
    everybody((ada, bob), ["ada12", "bob!"])
    ada.run('execute "normal! \\<C-R>ggI>"')
    everybody((ada, bob), [">ada123", "bob!"])


def test_steps_survive_going_offline_and_online(room, kinds):
    ada, bob = room.pair(kinds, ["one", "two", "three"])
    ada.type("A live<Esc>")
    apart(ada)
    ada.type("jA apart<Esc>Gdd")
    together(ada)
    bob.expect(["one live", "two apart"])
    bob.type("jIbob: <Esc>")
    ada.expect(["one live", "bob: two apart"])
    ada.type("2u")
    everybody((ada, bob), ["one live", "bob: two", "three"])
    ada.type("u")
    everybody((ada, bob), ["one", "bob: two", "three"])
    ada.type("3<C-R>")
    everybody((ada, bob), ["one live", "bob: two apart"])


def test_undo_reaches_back_before_sharing(room, kinds):
    room.write("ada", "notes.txt", ["one", "two"])
    ada = room.editor(kinds[0], "ada", "notes.txt")
    ada.type("A first<Esc>A second<Esc>:CovimShare<CR>A alone<Esc>")
    bob = room.editor(kinds[1], "bob")
    bob.type(f":CovimJoin {ada.eval('covim#invite()')}<CR>")
    bob.expect(["one first second alone", "two"])
    bob.type("GA by bob<Esc>")
    ada.expect(["one first second alone", "two by bob"])
    ada.type("2u")
    everybody((ada, bob), ["one first", "two by bob"])
    ada.type("uu")
    everybody((ada, bob), ["one", "two by bob"])
    ada.type("<C-R>")
    everybody((ada, bob), ["one first", "two by bob"])


def test_the_log_takes_back_an_old_change(room, kinds):
    ada, bob = room.pair(kinds, ["one", "two"])
    bob.type("A by bob<Esc>")
    ada.expect(["one by bob", "two"])
    ada.type("GA by ada<Esc>:CovimLog<CR>/bob<CR>u")
    eventually(lambda: ada.eval("getline('.')"), lambda line: "bob" in line and "undone" in line)
    ada.type("q")
    everybody((ada, bob), ["one", "two by ada"])
