/* The command line of `covim merge`: that of `git merge-file`, and a few flags more. */
#include "vimbridge/cli/merge/merge.h"

#include "vimbridge/base/usage.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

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
	"  --accept[=KINDS]   always merge these: neighbours, combined, beside (the default is\n"
	"                     these three), or version: take the higher of two version numbers\n"
	"  --object-id        read blobs of this repository; write one and print its id\n"
	"  --diff-algorithm NAME  myers (the default), minimal, patience or histogram\n"
	"  --path NAME        work as git's merge driver for the file NAME\n"
	"\n"
	"With no- before its name, an option is taken back. Git's merge.conflictStyle is obeyed.\n"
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
	static const char *const names[] = {"neighbours", "combined", "beside", "version"};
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
		return refuse("--accept takes neighbours, combined, beside and version, not ",
		              kinds);
	self->options.accepted |= doubts & COVIM_DOUBT_ALL;
	self->extras.takes_higher_version |= (doubts & MERGE_ACCEPT_VERSION) != 0;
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

static int take_algorithm(merge_request *self, const char *name)
{
	if (strcasecmp(name, "myers") == 0 || strcasecmp(name, "default") == 0)
		self->extras.algorithm = COVIM_DIFF_MYERS;
	else if (strcasecmp(name, "minimal") == 0)
		self->extras.algorithm = COVIM_DIFF_MINIMAL;
	else if (strcasecmp(name, "patience") == 0 || strcasecmp(name, "histogram") == 0)
		self->extras.algorithm = COVIM_DIFF_PATIENCE;
	else
		return refuse("--diff-algorithm takes myers, minimal, patience or histogram, not ",
		              name);
	return MERGE_KEEP_GOING;
}

/* Added to the value of a flag, for its form with `no-`. */
#define NEGATED 0x100
#define NEGATABLE(name, argument, value)                                                           \
	{name, argument, NULL, value},                                                             \
	{                                                                                          \
		"no-" name, no_argument, NULL, NEGATED | (value)                                   \
	}

/* The values of the flags that choose a style are that style. */
static const struct option flags[] = {
	NEGATABLE("diff3", no_argument, COVIM_WRITE_DIFF3),
	NEGATABLE("zdiff3", no_argument, COVIM_WRITE_ZDIFF3),
	NEGATABLE("ours", no_argument, COVIM_WRITE_OURS),
	NEGATABLE("theirs", no_argument, COVIM_WRITE_THEIRS),
	NEGATABLE("union", no_argument, COVIM_WRITE_UNION),
	NEGATABLE("best-effort", no_argument, COVIM_WRITE_DISPLAYED),
	NEGATABLE("stdout", no_argument, 'p'),
	NEGATABLE("quiet", no_argument, 'q'),
	NEGATABLE("object-id", no_argument, 'o'),
	NEGATABLE("marker-size", required_argument, 'm'),
	NEGATABLE("accept", optional_argument, 'a'),
	NEGATABLE("path", required_argument, 'P'),
	{"diff-algorithm", required_argument, NULL, 'd'},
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

static covim_conflict_style style_of(int flag)
{
	return flag & NEGATED ? COVIM_WRITE_MARKERS : (covim_conflict_style)flag;
}

static int take_flag(merge_request *self, int flag, const char *word)
{
	switch (flag) {
	case 'p':
	case 'p' | NEGATED:
		self->to_stdout = flag == 'p';
		break;
	case 'q':
	case 'q' | NEGATED:
		self->quiet = flag == 'q';
		break;
	case 'o':
	case 'o' | NEGATED:
		self->takes_objects = flag == 'o';
		break;
	case 'd':
		return take_algorithm(self, optarg);
	case 'L':
		if (self->labels == COVIM_SIDES)
			return refuse("more than three labels", "");
		self->options.labels[merge_argument_order[self->labels++]] = optarg;
		break;
	case 'm':
		return take_marker_size(self, optarg);
	case 'm' | NEGATED:
		self->options.marker_size = 0;
		break;
	case 'a' | NEGATED:
		self->options.accepted = 0;
		self->extras.takes_higher_version = false;
		break;
	case 'a':
		return take_accepted(self, optarg);
	case 'P':
	case 'P' | NEGATED:
		self->driver_path = flag == 'P' ? optarg : NULL;
		break;
	case 'h':
		fputs(usage, stdout);
		return EXIT_SUCCESS;
	case ':':
		return refuse("a value is missing after ", word);
	case '?':
		return refuse_flag(word);
	case COVIM_WRITE_DIFF3:
	case COVIM_WRITE_DIFF3 | NEGATED:
	case COVIM_WRITE_ZDIFF3:
	case COVIM_WRITE_ZDIFF3 | NEGATED:
		self->marker_style = style_of(flag);
		self->has_marker_style = true;
		break;
	default:
		self->options.style = style_of(flag);
	}
	return MERGE_KEEP_GOING;
}

int merge_parse(merge_request *self, int argc, char **argv)
{
	self->extras.size = sizeof(self->extras);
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
	return MERGE_KEEP_GOING;
}
