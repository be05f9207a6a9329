/* The text of --help. */
#include "evaluator/options.h"

#define OUTPUT_FLAGS                                                                               \
	"  --json               print JSON in place of the table\n"                                \
	"  --csv                print CSV in place of the table\n"                                 \
	"  --html FILE          also write one self-contained page with charts\n"

#define EXIT_STATUS "Exit status: 0 done, 1 bad input or failure, 2 wrong usage.\n"

static const char score_help[] =
	"usage: covim-eval [REPO...] [OPTIONS]\n"
	"       covim-eval sum [OPTIONS] FILE...\n"
	"       covim-eval trace [--json] FILE\n"
	"\n"
	"Replays the history of each REPO (default: .) with several merge algorithms, and counts\n"
	"the lines between each automatic merge and the one that was committed.\n"
	"\n"
	"What to score:\n"
	"  --rev REV            the history that leads to REV (default: HEAD)\n"
	"  --paper              the commit at which Ahmed-Nacer et al. scored each REPO\n"
	"  --path PATTERN       only this file, folder or glob, from the top; may be repeated\n"
	"  --exclude PATTERN    not this one; may be repeated\n"
	"  --algorithms LIST    of treedoc,update,move,covim,git (default: all)\n"
	"  --tu X, --tm X       thresholds for updates and moves, 0 to 1 (default: 0.9, 0.2)\n"
	"  --sweep              also try every Tu and Tm in steps of 0.1\n"
	"  --explain COMMIT     show one merge: operations, report, and each result\n"
	"  --three-way          in place of the replay, merge each file's base and two sides as a\n"
	"                       workspace, 'covim merge' and git do\n"
	"  --misses             with --three-way, list the cases that covim got otherwise\n"
	"\n"
	"How:\n"
	"  -j, --threads N      (default: one for each processor)\n"
	"  --shard I/N          only part I of N, from 1; add the parts up with 'sum'\n"
	"\n"
	"Output:\n" OUTPUT_FLAGS
	"  -h, --help           this text; 'sum' and 'trace' have their own\n"
	"  --version            print the version\n"
	"\n" EXIT_STATUS "\n"
	"Example:\n"
	"  covim-eval ~/src/backbone --path '*.js' --html report.html\n";

static const char sum_help[] =
	"usage: covim-eval sum [OPTIONS] FILE...\n"
	"\n"
	"Adds up the JSON that all the shards of one run printed. Given the JSON of a whole run,\n"
	"it shows that in another form.\n"
	"\n" OUTPUT_FLAGS "\n" EXIT_STATUS "\n"
	"Example:\n"
	"  parallel 'covim-eval ~/src/git -j 1 --json --shard {}/4 >part{}.json' ::: 1 2 3 4\n"
	"  covim-eval sum part?.json --html report.html\n";

static const char trace_help[] =
	"usage: covim-eval trace [--json] FILE\n"
	"\n"
	"Replays a keystroke trace in the JSON of github.com/josephg/editing-traces, gzipped or\n"
	"not, with one library call an edit. Then saves the document and loads it again. Times\n"
	"are the fastest of eight runs. It succeeds only if the text ends as 'endContent'.\n"
	"\n"
	"  --json               print JSON in place of the table\n"
	"\n" EXIT_STATUS "\n"
	"Example:\n"
	"  covim-eval trace --json automerge-paper.json.gz\n";

const char *eval_options_help(eval_command command)
{
	if (command == COMMAND_SCORE)
		return score_help;
	return command == COMMAND_SUM ? sum_help : trace_help;
}
