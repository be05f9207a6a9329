"""Every way to edit leaves both buffers as an editor without the plugin has its own."""

import re

from editors import eventually
from editors import kinds_fixture, room_fixture  # noqa: F401

TEXT = [
    "This text, would be edited. By Normal mode commands 41",
    "\tif (a[i] < <b>tag</b>) { call(\"quoted words\", 'c'); }",
    "    zebra apple mango 日本語 e\u0301 😀 end",
    "",
    "second paragraph with a rather long line that goes on well past thirty columns",
    "same",
    "same",
    "last line",
]

MOTIONS = ["w", "3w", "e", "b", "$", "0", "^", "l", "h", "j", "k", "G", "gg", "}", ")", "fe", "Th",
           "%", "/apple<CR>", "aw", "iw", "aW", "iW", "as", "is", "ap", "ip"]
OBJECTS = [("f[", "a["), ("f[", "i["), ("f(", "ab"), ("f(", "ib"), ("f{", "aB"), ("f{", "iB"),
           ("f>", "a<lt>"), ("f>", "i<lt>"), ("fg", "it"), ("fq", 'i"')]
CLICK = "\x1b[<0;{0};{1}M\x1b[<0;{0};{1}m"
DRAG = "\x1b[<0;3;1M\x1b[<32;9;3M\x1b[<0;9;3m"

COMMANDS = {
    "normal": ["x", "3x", "wX", "D", "3D", "dd", "3dd", "Gdd", "9dd", "dG", "J", "3J", "gJ", "rx",
               "3rt", "w3r<CR>", "5~", "$<C-A>", "$9<C-X>", "yyp", "yy3P", "ywP", "ddp", "xp",
               "jjyyk]p", "yygp", '"ayyj"Add"ap', "2d3w", "wmawwd`a", "majjd'a"],
    "operators": [f"wd{motion}" for motion in MOTIONS] + [f"j{to}d{it}" for to, it in OBJECTS]
    + ["g~~", "guu", "gUj", "g?ap", ">>", "3>>", "j<lt><lt>", "=G", "!}sort<CR>", "zfjdd",
       ":set tw=30<CR>gqG:set tw=0<CR>", ":set tw=30<CR>5Ggww:set tw=0<CR>"],
    "insert": ["ihi <Esc>", "3ax<Esc>", "A end<Esc>", "jI<Tab><Esc>", "jgI#<Esc>", "onew<Esc>",
               "2Onew<Esc>", "Go<Esc>", "cwnew<Esc>", "ccnew<Esc>", "3Snew<Esc>", "wCnew<Esc>",
               "2sx<Esc>", "cGall<Esc>", "wi<CR><CR><Esc>", "ji<BS><BS><Esc>", "A<Del><Del><Esc>",
               "A<C-W><C-W><Esc>", "Aabc<C-U><Esc>", "i<C-T><C-T><C-D><Esc>", "o<C-Y><C-E><Esc>",
               "ywA<C-R>0<Esc>", "i<C-R>=6*7<CR><Esc>", "i<C-K>e:<C-V>u20ac<C-V>000<Esc>",
               "ia<Down>b<Left><Left>c<Up><S-Right>d<Esc>", "ia<C-O>ddb<Esc>", "ia<C-G>ub<Esc>",
               ":set ai<CR>jjoin<CR><CR>out<Esc>:set noai<CR>"],
    "replace": ["Rover<Esc>", "$Rpast the end<Esc>", "Rabc<BS><BS><Esc>", "Ra<CR>b<Esc>",
                "jgRabcdefghijk<Esc>", "gR<Tab><CR>x<Esc>", "jgrx"],
    "visual": ["velllld", "vjd", "vjcx<Esc>", "Vjd", "VjJ", "Vj>", "VGU", "vjrx", "yiwwviwp",
               "ddVp", "<C-V>jjld", "<C-V>jjI# <Esc>", "<C-V>jj$A;<Esc>", "<C-V>jlcxy<Esc>",
               "<C-V>jlyGp", "<C-V>jrx", "VGg<C-A>", "Vj:sort<CR>", "Vjy<Esc>gvd"],
    "select": ["gh<S-Right><S-Right>new<Esc>", "gHline<Esc>", "ve<C-G>word<Esc>", "vj<C-G><BS>"],
    "repeats": ["dw..", "A!<Esc>j.j.", ">>.", "dd2.", "<C-V>jI-<Esc>4j.", "qs3rtq4l@s",
                "qqA;<Esc>jq3@q@@", "qqddpq4@q", ":s/e/E/<CR>jj&@:"],
    "ex": [":%s/e/E/g<CR>", ":%s/, /\\r/<CR>", ":%s/\\n//<CR>", ":%s/e/E/gc<CR>ynyq",
           ":g/same/d<CR>", ":v/same/d<CR>", ":g/^/m0<CR>", ":g/a/normal A;<CR>", ":g/./t.<CR>",
           ":1,2m$<CR>", ":$m0<CR>", ":1,3t4<CR>", ":sort<CR>", ":sort! u<CR>", ":%!tr a-z A-Z<CR>",
           ":2,5!sort -r<CR>", ":r !echo read<CR>", ":%d<CR>", ":%j<CR>", ":%center 70<CR>",
           ":set et | retab | set noet<CR>", ":put ='x'<CR>", ":2a<CR>one<CR>two<CR>.<CR>",
           "gQ2d<CR>1s/This/That/<CR>visual<CR>", "q:i3d<CR>"],
    "helpers": ["ozeb<C-N><Esc>", "os<C-P><C-P><C-Y><Esc>", "os<C-N><C-E><Esc>",
                "olast<C-X><C-L><Esc>", ":iabbrev teh the<CR>oteh teh<Esc>",
                "i<Paste>pasted<CR>  lines<CR></Paste><Esc>", "<Paste>pasted</Paste>",
                CLICK.format(6, 3) + "dw", DRAG + "d"],
    "plugins": [":call setline(2, ['a', 'b'])<CR>", ":call append(0, ['a', 'b'])<CR>",
                ":call deletebufline('', 2, 3)<CR>", ":noautocmd normal! ddpx<CR>",
                ":new | call setbufline(bufnr('#'), 1, 'from afar') | close<CR>",
                ":%d | call setline(1, ['all', 'new'])<CR>"],
}


def perform(editor, keys):
    """Neovim takes a paste out of turn, so the keys around one go separately."""
    for piece in re.split("(<Paste>.*</Paste>)", keys):
        editor.type(piece)
        if piece.startswith("<Paste>"):
            eventually(editor.lines, lambda lines: "pasted" in lines[0])


def test_every_way_to_edit_and_undo_it(room, kinds):
    ada, bob = room.pair(kinds, TEXT)
    room.write("plain", "notes.txt", TEXT)
    plain = room.editor(kinds[0], "plain", "notes.txt", plugin=False)
    for editor in (ada, plain):
        editor.run("set report=1000 shortmess+=cs")
    for keys in (keys for group in COMMANDS.values() for keys in group):
        print(keys)
        for editor in (plain, ada):
            perform(editor, "zEgg0" + keys)
        assert plain.eval("mode(1)") == "n", keys
        wanted = plain.lines()
        assert ada.lines() == wanted, keys
        assert ada.cursor() == plain.cursor(), keys
        eventually(lambda: (keys, bob.lines()), (keys, wanted))
        while wanted != TEXT:
            for editor in (ada, plain):
                editor.type("u")
            wanted = plain.lines()
            assert ada.lines() == wanted, keys + " then u"
    bob.expect(TEXT)
    assert ada.conflict_kinds() == []
