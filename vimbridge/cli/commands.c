#include "vimbridge/cli/commands.h"

#include "vimbridge/cli/merge/merge.h"

#define RELAY_OPTIONS "relay-creds= relay-ca= relay-cert= relay-key="
#define RELAY_DETAILS                                                                              \
	"  --relay-creds FILE     NATS credentials (or $COVIM_RELAY_CREDS)\n"                      \
	"  --relay-ca FILE        certificates to trust for TLS (or $COVIM_RELAY_CA)\n"            \
	"  --relay-cert FILE      a client certificate (or $COVIM_RELAY_CERT)\n"                   \
	"  --relay-key FILE       its private key (or $COVIM_RELAY_KEY)\n"
#define WHEN_DETAILS                                                                               \
	"  --at WHEN      just after a change from 'covim log', at an ISO 8601 time (in\n"         \
	"                 UTC unless it has an offset), or an age ago: 90s, 10m, 2h, 3d\n"
#define JSON_DETAILS "  --json         print JSON\n"

const command commands[] = {
	{.name = "share",
         .summary = "share files or folders, and print the invite",
         .run = cli_share,
         .options = "listen= advertise= via= relay= new-secret " RELAY_OPTIONS,
         .most_operands = SIZE_MAX,
         .usage = "[PATH...] [--via HOST:PORT] [--listen HOST:PORT] [OPTION...]",
         .details = "PATH is the current folder unless given. The agent stays running.\n"
                    "Whoever has the invite can read and change what is shared.\n\n"
                    "  --via HOST:PORT        meet through a Magic Wormhole transit relay, and\n"
                    "                         open no port; 'public' names that project's own\n"
                    "  --listen HOST:PORT     where to listen: every interface unless given;\n"
                    "                         port 0 picks one and keeps it; 'none' opens none\n"
                    "  --advertise HOST:PORT  the address for the invite, behind NAT or a tunnel\n"
                    "  --new-secret           lock out old invites; members join again\n"
                    "  --relay URL            meet on a NATS server; repeat it for a "
                    "cluster\n" RELAY_DETAILS,
         .example = "covim share notes.md docs/"},
	{.name = "join",
         .summary = "join a workspace, and get its files",
         .run = cli_join,
         .options = "bundle= " RELAY_OPTIONS,
         .least_operands = 1,
         .most_operands = SIZE_MAX,
         .is_cut_short = cli_invite_is_cut_short,
         .usage = "INVITE [DIR] [OPTION...]",
         .details = "INVITE may be a short code from 'covim invite --code', or the shared folder\n"
                    "ssh://[USER@]HOST[:PORT]/PATH, reached with ssh or $COVIM_SSH.\n"
                    "It returns when the files are on disk. With - for INVITE it reads stdin,\n"
                    "which keeps the secret out of the shell's history. Your own files within\n"
                    "the shared paths become shared; one that differs is kept, as a conflict.\n\n"
                    "  --bundle FILE          join from a bundle, with no network\n" RELAY_DETAILS,
         .example = "covim join - project < invite.txt"},
	{.name = "invite",
         .summary = "print the invite again, a short code, or an invite for guests",
         .run = cli_invite,
         .options = "code read-only new-secret",
         .usage = "[--code] [--read-only [--new-secret]]",
         .details = "  --code         print a code to read out, good for one join and ten minutes\n"
                    "  --read-only    invite guests, who can watch and follow but change nothing\n"
                    "  --new-secret   lock out the guests so far; members are not disturbed\n",
         .example = "covim invite --code"},
	{.name = "status",
         .summary = "show the mode, the peers, unpublished work and conflicts",
         .run = cli_status,
         .options = "json",
         .usage = "[--json]",
         .details = JSON_DETAILS,
         .example = "covim status"},
	{.name = "files",
         .summary = "list what is shared, and what is left out and why",
         .run = cli_files,
         .options = "json",
         .usage = "[--json]",
         .details = "Outside a workspace it lists what 'covim share' would do, and changes\n"
                    "nothing.\n\n" JSON_DETAILS,
         .example = "covim files"},
	{.name = "sync",
         .summary = "get level with the peers in reach, and write the files",
         .run = cli_switch,
         .details = "It takes in changes on disk and dials at once. What it confirms survives a\n"
                    "power cut. With no peer in reach, or offline, it says so and exits 0.\n",
         .example = "covim sync"},
	{.name = "offline",
         .summary = "work apart: keep your changes, and let the others' wait",
         .run = cli_switch,
         .details = "The choice lasts until 'covim online', across restarts.\n",
         .example = "covim offline"},
	{.name = "online",
         .summary = "publish your changes, and merge the others'",
         .run = cli_switch,
         .details = "It prints one line: what was merged, and what needs a look.\n",
         .example = "covim online"},
	{.name = "pull",
         .summary = "merge the changes that wait, and keep your own private",
         .run = cli_pull,
         .most_operands = SIZE_MAX,
         .usage = "[PATH...]",
         .details =
                 "After 'covim offline', it fetches the others' changes and merges them, in all\n"
                 "files unless PATH is given. You stay offline, and nothing is published.\n"
                 "Collisions with your work show in 'covim conflicts', and can be settled now.\n",
         .example = "covim pull notes.md"},
	{.name = "preview",
         .summary = "show the changes that wait, as a diff",
         .run = cli_preview,
         .options = "json",
         .most_operands = 1,
         .usage = "[PATH] [--json]",
         .details = JSON_DETAILS,
         .example = "covim preview notes.md"},
	{.name = "whereabouts",
         .summary = "show or hide where you work, and which lines you touch offline",
         .run = cli_whereabouts,
         .most_operands = 1,
         .usage = "[show | hide]",
         .details =
                 "The others see your cursor. After 'covim offline' they see instead which lines\n"
                 "you have touched, though not your text. 'hide' keeps both private in this\n"
                 "workspace, until 'show'. With neither, it prints the choice.\n",
         .example = "covim whereabouts hide"},
	{.name = "conflicts",
         .summary = "report who did what to which line",
         .run = cli_conflicts,
         .options = "json html=",
         .most_operands = 1,
         .usage = "[PATH] [--json] [--html FILE]",
         .details = "It exits 1 if a conflict is open. Notices only say what was "
                    "merged.\n\n" JSON_DETAILS "  --html FILE    write one self-contained page\n",
         .example = "covim conflicts --html /tmp/conflicts.html"},
	{.name = "resolve",
         .summary = "settle a conflict for everybody",
         .run = cli_resolve,
         .least_operands = 2,
         .most_operands = 2,
         .usage = "ID CHOICE",
         .details = "ID is from 'covim conflicts'. CHOICE is one of:\n\n"
                    "  keep           accept the text as it is now\n"
                    "  1, 2, ...      take that version; or name it as mine, theirs or an author\n"
                    "  both           keep every version\n"
                    "  restore        bring the deleted text or file back\n"
                    "  show:2         display that version, and leave the conflict open\n\n"
                    "'covim resolve notices keep' dismisses every notice.\n",
         .example = "covim resolve 3fa94c01be72 mine"},
	{.name = "log",
         .summary = "list who changed what, newest first",
         .run = cli_log,
         .options = "json limit=",
         .most_operands = 1,
         .usage = "[PATH] [--limit COUNT] [--json]",
         .details = "  --limit COUNT  list at most this many\n" JSON_DETAILS,
         .example = "covim log notes.md --limit 10"},
	{.name = "blame",
         .summary = "show who last changed each line",
         .run = cli_blame,
         .options = "json",
         .least_operands = 1,
         .most_operands = 1,
         .usage = "FILE [--json]",
         .details = JSON_DETAILS,
         .example = "covim blame notes.md"},
	{.name = "undo",
         .summary = "take back one change or command, and keep the later ones",
         .run = cli_undo,
         .least_operands = 1,
         .most_operands = 1,
         .usage = "ID",
         .details = "ID is from 'covim log'. A group's id stands for all changes of one command.\n"
                    "Undoing an edit a second time puts it back.\n",
         .example = "covim undo 3fa91d07c2e5"},
	{.name = "show",
         .summary = "print a file as it was",
         .run = cli_show,
         .options = "at=",
         .least_operands = 1,
         .most_operands = 1,
         .usage = "FILE --at WHEN",
         .details = "FILE may have been renamed or deleted since.\n\n" WHEN_DETAILS,
         .example = "covim show notes.md --at 10m"},
	{.name = "restore",
         .summary = "bring files back to how they were, for everybody",
         .run = cli_restore,
         .options = "at=",
         .most_operands = SIZE_MAX,
         .usage = "[PATH...] --at WHEN",
         .details =
                 "It restores all files unless PATH is given, and deletes those that came later.\n"
                 "That is one change, which 'covim undo' takes back.\n\n" WHEN_DETAILS,
         .example = "covim restore src/ --at 2026-03-02T15:40"},
	{.name = "unshare",
         .summary = "end the sharing of files, and let everybody keep their copy",
         .run = cli_unshare,
         .options = "purge yes",
         .least_operands = 1,
         .most_operands = SIZE_MAX,
         .usage = "[--purge [--yes]] PATH...",
         .details = "PATH then stays private until it is named to 'covim share'. A purge cannot\n"
                    "reach the copies on people's disks, peers who never connect again, earlier\n"
                    "bundles, backups or git. So replace a secret that was shared.\n\n"
                    "  --purge        also erase the history from every store, and from the relay\n"
                    "  --yes          do not ask first\n",
         .example = "covim unshare --purge .env"},
	{.name = "bundle",
         .summary = "carry changes in an encrypted file, with no network",
         .run = cli_bundle,
         .options = "apply since=",
         .least_operands = 1,
         .most_operands = 1,
         .usage = "FILE [--since THEIRS | --apply]",
         .details = "It publishes your work and writes it all to FILE. Keep FILE outside the\n"
                    "shared folders.\n\n"
                    "  --since THEIRS  write only what the bundle THEIRS lacks\n"
                    "  --apply         take FILE in\n",
         .example = "covim bundle /media/stick/monday.bundle"},
	{.name = "serve",
         .summary = "run the agent in the foreground",
         .run = cli_serve,
         .options = "on-demand",
         .details = "Other commands start the agent by themselves. This is for an always-on peer\n"
                    "under a service manager. CTRL-C or 'covim stop' ends it.\n",
         .example = "covim -C /srv/notes serve"},
	{.name = "stop",
         .summary = "stop the agent, and wait for its end",
         .run = cli_stop,
         .example = "covim stop"},
	{.name = "forget",
         .summary = "stop using an address or a relay",
         .run = cli_forget,
         .least_operands = 1,
         .most_operands = 1,
         .usage = "ADDRESS",
         .details =
                 "ADDRESS is as 'covim status' shows it: a peer's, a relay's, or your own port.\n"
                 "The files, the history and the secret stay.\n",
         .example = "covim forget 192.168.1.20:7000"},
	{.name = "leave",
         .summary = "leave the workspace, and keep the files",
         .run = cli_leave,
         .options = "force",
         .usage = "[--force]",
         .details = "It tells the peers in reach, and removes .covim, with the history and the\n"
                    "secret.\n\n"
                    "  --force        leave even with open conflicts\n",
         .example = "covim leave"},
	{.name = "attach",
         .summary = "connect an editor: lines of JSON on stdin and stdout",
         .run = cli_attach,
         .options = "create",
         .usage = "[--create]",
         .details = "  --create       outside a workspace, make one in the current folder\n",
         .example = "echo '[1, {\"op\": \"status\"}]' | covim attach"},
	{.name = "client",
         .summary = "connect another editor, through its Teamtype plugin",
         .run = cli_translate,
         .details = "It speaks Teamtype's editor protocol on stdin and stdout. The plugins for\n"
                    "VS Code, Emacs and Neovim run it, given .covim as their folder marker.\n",
         .example = "covim -C notes client"},
	{.name = "pipe",
         .summary = "carry a link on stdin and stdout, for 'covim join ssh://...'",
         .run = cli_pipe,
         .details = "The joiner's ssh runs it. Its first line holds the invite.\n",
         .example = "ssh pad.example.org covim -C /srv/notes pipe"},
	{.name = "merge",
         .summary = "merge three files, as git merge-file does",
         .run_raw = cli_merge},
	{.name = "merge-driver",
         .summary = "make git use 'covim merge', or stop that",
         .run_raw = cli_merge_driver},
	{0},
};
