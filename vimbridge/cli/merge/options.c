/* The command line of `covim merge`: that of `git merge-file`, and a few flags more. */
#include "vimbridge/cli/merge/merge.h"

#include "vimbridge/base/usage.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXIT_USAGE 129
#define LONGEST_MARKER 4096

static const char usage[] =
	"usage: covim merge [OPTION...] OURS BASE THEIRS\n"
	"\n"
	"Merges the changes from BASE to THEIRS into OURS, as `git merge-file` does, and also\n"
	"follows moved blocks and merges edits of adjacent lines.\n"
	"\n"
	"  -p, --stdout       print the result and leave OURS as it is\n"
	"  -q, --quiet        do not list conflicts and what was merged beyond git\n"
	"  -L LABEL           name OURS, BASE and THEIRS in markers, in that order\n"
	"  --diff3, --zdiff3  show the base's text in conflicts too\n"
	"  --marker-size N    make markers N characters long\n"
	"  --ours, --theirs   settle conflicts for that side\n"
	"  --union            settle conflicts by keeping both sides\n"
	"  --best-effort      write the displayed text, without markers\n"
	"  --accept[=KINDS]   always merge these: neighbours, combined, beside (default: all)\n"
	"  --path NAME        work as git's merge driver for the file NAME\n"
	"\n"
	"Exit status: the number of conflicts, up to 127; 0 with --ours, --theirs or --union;\n"
	"129 for a wrong command line; 255 if a file cannot be read, merged or written.\n"
	"\n"
	"Example:\n"
	"  covim merge -p mine.txt original.txt yours.txt > merged.txt\n";

const covim_side merge_argument_order[COVIM_SIDES] = {COVIM_OURS, COVIM_BASE, COVIM_THEIRS};

static int refuse(const char *problem, const char *word)
{
	text_note("%s%s; see `covim merge --help`", problem, word);
	return EXIT_USAGE;
}

bool merge_parse_kinds(const char *kinds, unsigned *doubts)
{
	static const char *const names[] = {"neighbours", "combined", "beside"};
	*doubts = 0;
	for (const char *kind = kinds;; kind++) {
		size_t bytes = strcspn(kind, ",");
		unsigned found = 0;
		for (unsigned bit = 0; bit < sizeof(names) / sizeof(*names); bit++)
			if (strlen(names[bit]) == bytes && memcmp(names[bit], kind, bytes) == 0)
				found = 1u << bit;
		*doubts |= found;
		kind += bytes;
		if (!found || !*kind)
			return found != 0;
	}
}

static int take_accepted(merge_request *self, const char *kinds)
{
	unsigned doubts = COVIM_DOUBT_ALL;
	if (kinds && !merge_parse_kinds(kinds, &doubts))
		return refuse("--accept takes neighbours, combined and beside, not ", kinds);
	self->options.accepted |= doubts;
	return MERGE_KEEP_GOING;
}

static int take_marker_size(merge_request *self, const char *number)
{
	char *end;
	long size = strtol(number, &end, 10);
	if (end == number || *end || size > LONGEST_MARKER)
		return refuse("--marker-size takes a number up to 4096, not ", number);
	self->options.marker_size = size > 0 ? (size_t)size : 0;
	return MERGE_KEEP_GOING;
}

/* The values of the flags that choose a style are that style. */
static const struct option flags[] = {
	{"diff3", no_argument, NULL, COVIM_WRITE_DIFF3},
	{"zdiff3", no_argument, NULL, COVIM_WRITE_ZDIFF3},
	{"no-diff3", no_argument, NULL, 'n'},
	{"no-zdiff3", no_argument, NULL, 'n'},
	{"ours", no_argument, NULL, COVIM_WRITE_OURS},
	{"theirs", no_argument, NULL, COVIM_WRITE_THEIRS},
	{"union", no_argument, NULL, COVIM_WRITE_UNION},
	{"best-effort", no_argument, NULL, COVIM_WRITE_DISPLAYED},
	{"stdout", no_argument, NULL, 'p'},
	{"quiet", no_argument, NULL, 'q'},
	{"marker-size", required_argument, NULL, 'm'},
	{"accept", optional_argument, NULL, 'a'},
	{"path", required_argument, NULL, 'P'},
	{"help", no_argument, NULL, 'h'},
	{0},
};

static int refuse_flag(const char *word)
{
	if (strncmp(word, "--", 2) != 0)
		return refuse("unknown option ", (char[]){'-', (char)optopt, '\0'});
	covim_buf names = {0};
	for (const struct option *flag = flags; flag->name; flag++)
		text_addf(&names, "%s ", flag->name);
	char *guess = closest_word(word + 2, names.data);
	if (guess)
		text_note("unknown option %s; did you mean --%s?", word, guess);
	else
		refuse("unknown option ", word);
	free(guess);
	covim_buf_release(&names);
	return EXIT_USAGE;
}

static int take_flag(merge_request *self, int flag, const char *word)
{
	switch (flag) {
	case 'p':
		self->to_stdout = true;
		break;
	case 'q':
		self->quiet = true;
		break;
	case 'L':
		if (self->labels == COVIM_SIDES)
			return refuse("more than three labels", "");
		self->options.labels[merge_argument_order[self->labels++]] = optarg;
		break;
	case 'm':
		return take_marker_size(self, optarg);
	case 'a':
		return take_accepted(self, optarg);
	case 'P':
		self->driver_path = optarg;
		break;
	case 'h':
		fputs(usage, stdout);
		return EXIT_SUCCESS;
	case ':':
		return refuse("a value is missing after ", word);
	case '?':
		return refuse_flag(word);
	case 'n':
		self->marker_style = COVIM_WRITE_MARKERS;
		break;
	case COVIM_WRITE_DIFF3:
	case COVIM_WRITE_ZDIFF3:
		self->marker_style = (covim_conflict_style)flag;
		break;
	default:
		self->options.style = (covim_conflict_style)flag;
	}
	return MERGE_KEEP_GOING;
}

static covim_conflict_style style_that_git_is_set_to(void)
{
	char *name = merge_git_setting("merge.conflictStyle");
	covim_conflict_style chosen = text_equal(name, "diff3")    ? COVIM_WRITE_DIFF3
	                              : text_equal(name, "zdiff3") ? COVIM_WRITE_ZDIFF3
	                                                           : COVIM_WRITE_MARKERS;
	free(name);
	return chosen;
}

int merge_parse(merge_request *self, int argc, char **argv)
{
	opterr = 0;
	for (int flag; (flag = getopt_long(argc, argv, ":pqhL:", flags, NULL)) != -1;) {
		int status = take_flag(self, flag, argv[optind - 1]);
		if (status != MERGE_KEEP_GOING)
			return status;
	}
	if (argc - optind != COVIM_SIDES)
		return refuse("merge takes three files: OURS BASE THEIRS", "");
	for (int index = 0; index < COVIM_SIDES; index++) {
		covim_side side = merge_argument_order[index];
		self->paths[side] = argv[optind + index];
		if (!self->options.labels[side])
			self->options.labels[side] = self->paths[side];
	}
	if (self->options.style == COVIM_WRITE_MARKERS)
		self->options.style = self->marker_style;
	if (self->options.style == COVIM_WRITE_MARKERS && self->driver_path)
		self->options.style = style_that_git_is_set_to();
	return MERGE_KEEP_GOING;
}
