/* What holds for every merge, on random edits of random texts. */
#include "detect/judge/judge.h"
#include "tests/support/merges.h"
#include "tests/support/random.h"

#include <git2.h>
#include <stdio.h>

#define MOST_LINES 80
#define LINE_BYTES 200
#define FILE_BYTES (MOST_LINES * LINE_BYTES)
#define ROUNDS 1500

typedef struct {
	char lines[MOST_LINES][LINE_BYTES];
	size_t count;
	bool has_move;
	bool has_removal;
} draft;

typedef struct {
	uint64_t seed;
	char texts[COVIM_SIDES]
		  [FILE_BYTES]; /* each after an LF, so that whole lines can be sought */
	covim_str files[COVIM_SIDES];
	char blocks[COVIM_SIDES][FILE_BYTES]; /* the last thing that each side inserted, likewise */
	bool has_move;
	bool has_removal[COVIM_SIDES];
	bool are_kin; /* the blocks have lines in common, so one may be taken as moved */
} trial;

static void add_words(uint64_t *seed, char *line, size_t count)
{
	for (size_t at = strlen(line); count-- && at + 10 < LINE_BYTES; line[at] = '\0') {
		if (at)
			line[at++] = ' ';
		for (size_t letters = 4 + random_below(seed, 5); letters; letters--)
			line[at++] = (char)('a' + random_below(seed, 26));
	}
}

static char *insert_line(draft *self, size_t at, const char *text)
{
	memmove(self->lines[at + 1], self->lines[at], (self->count++ - at) * LINE_BYTES);
	snprintf(self->lines[at], LINE_BYTES, "%.*s", LINE_BYTES - 1, text);
	return self->lines[at];
}

static void remove_line(draft *self, size_t at)
{
	memmove(self->lines[at], self->lines[at + 1], (--self->count - at) * LINE_BYTES);
}

static void move_lines(uint64_t *seed, draft *self, size_t from, size_t count)
{
	self->has_move = true;
	char moved[3][LINE_BYTES];
	memcpy(moved, self->lines[from], count * LINE_BYTES);
	for (size_t line = 0; line < count; line++)
		remove_line(self, from);
	size_t to = random_below(seed, self->count + 1);
	for (size_t line = 0; line < count; line++)
		insert_line(self, to + line, moved[line]);
}

static void edit(uint64_t *seed, draft *self)
{
	size_t at = random_below(seed, self->count);
	size_t count = 1 + random_below(seed, self->count - at) % 3;
	char *line = self->lines[at];
	char *blank = strchr(line, ' ');
	switch (random_below(seed, 8)) {
	case 0:
		self->has_removal = true;
		while (count-- && self->count > 1)
			remove_line(self, at);
		break;
	case 1:
		move_lines(seed, self, at, count);
		break;
	case 2:
		*line = '\0';
		add_words(seed, line, 3);
		break;
	case 3:
		add_words(seed, line, 1);
		break;
	case 4:
		if (*line)
			*line = (char)('A' + random_below(seed, 26));
		break;
	case 5:
		if (blank) {
			*blank = '\0';
			insert_line(self, at + 1, blank + 1);
		}
		break;
	case 6:
		if (count > 1 && *line &&
		    strlen(line) + strlen(self->lines[at + 1]) + 2 < LINE_BYTES) {
			char *end = stpcpy(line + strlen(line), " ");
			memmove(end, self->lines[at + 1], strlen(self->lines[at + 1]) + 1);
			remove_line(self, at + 1);
		}
		break;
	default:
		while (count--)
			add_words(seed, insert_line(self, at, ""), 3);
	}
}

static void write_lines(const draft *self, size_t from, size_t count, char *out)
{
	out = stpcpy(out, "\n");
	for (size_t line = from; line < from + count; line++)
		out = stpcpy(stpcpy(out, self->lines[line]), "\n");
}

/* Blocks with one `kin` have some lines in common. */
static void insert_block(uint64_t *seed, uint64_t kin, draft *self, char *block)
{
	size_t at = random_below(seed, 2) ? self->count : random_below(seed, self->count);
	size_t count = 2 + random_below(seed, 4);
	for (size_t line = 0; line < count; line++) {
		uint64_t common = kin + line;
		add_words(random_below(seed, 3) ? &common : seed, insert_line(self, at + line, ""),
		          4);
	}
	write_lines(self, at, count, block);
}

static void next_trial(trial *self)
{
	uint64_t *seed = &self->seed;
	draft base = {0};
	for (size_t count = 1 + random_below(seed, 14); count; count--)
		add_words(seed, insert_line(&base, 0, ""), random_below(seed, 6) ? 4 : 0);
	uint64_t kin = random_next(seed);
	bool are_kin = self->are_kin = random_below(seed, 3) == 0;
	self->has_move = false;
	for (covim_side side = 0; side < COVIM_SIDES; side++) {
		draft text = base;
		*self->blocks[side] = '\0';
		for (size_t edits = side ? random_below(seed, 4) : 0; edits; edits--)
			edit(seed, &text);
		if (side && (are_kin || random_below(seed, 3) == 0))
			insert_block(seed, are_kin ? kin : random_next(seed), &text,
			             self->blocks[side]);
		self->has_removal[side] = text.has_removal;
		self->has_move |= text.has_move;
		write_lines(&text, 0, text.count, self->texts[side]);
		self->files[side] = texts_str(self->texts[side] + 1);
	}
}

static void expect(bool holds, const trial *self, const covim_merge_result *result)
{
	if (holds)
		return;
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		fprintf(stderr, "-- text %d%s", side, self->texts[side]);
	fprintf(stderr, "-- merged\n%s", texts_in(&result->file).data);
	for (size_t note = 0; note < result->note_count; note++)
		fprintf(stderr, "%zu: %s\n", result->notes[note].line,
		        covim_merge_note_kind(result, note));
	fail();
}

static covim_merge_result run(const trial *self, covim_side first, covim_conflict_style style,
                              unsigned accepted)
{
	return merges_run(self->files[COVIM_BASE], self->files[first],
	                  self->files[COVIM_OURS + COVIM_THEIRS - first], style, accepted);
}

static void for_each_trial(uint64_t seed, void (*check)(const trial *))
{
	static trial self;
	self.seed = random_seed(seed);
	for (size_t round = random_rounds(ROUNDS); round; round--) {
		next_trial(&self);
		check(&self);
	}
}

static bool has_note(const covim_merge_result *result, const char *kind)
{
	for (size_t note = 0; note < result->note_count; note++)
		if (strcmp(covim_merge_note_kind(result, note), kind) == 0)
			return true;
	return false;
}

static void check_swapping(const trial *self)
{
	covim_merge_result one = run(self, COVIM_OURS, COVIM_WRITE_OURS, 0);
	covim_merge_result other = run(self, COVIM_THEIRS, COVIM_WRITE_THEIRS, 0);
	expect(!one.conflicts == !other.conflicts && !one.note_count == !other.note_count, self,
	       &one);
	/* Which of two blocks comes first is a tie. With a moved one, it decides where a conflict
	 * ends. */
	if (!self->has_move)
		expect(same_str(texts_in(&one.file), texts_in(&other.file)), self, &one);
	else if (!one.conflicts)
		expect(one.file.size == other.file.size, self, &one);
	covim_merge_result_release(&one);
	covim_merge_result_release(&other);
}

static void swapping_the_sides_changes_only_ties(void **state)
{
	for_each_trial(21, check_swapping);
}

/* Copies what lies between the next `opener` and `closer`, after an LF. Steps `*rest` on. */
static bool take_between(const char **rest, const char *opener, const char *closer, char *out)
{
	const char *start = strstr(*rest, opener);
	if (!start)
		return false;
	start += strlen(opener) - 1;
	*rest = strstr(start + (strcmp(opener, closer) == 0), closer) + 1;
	snprintf(out, FILE_BYTES, "%.*s", (int)(*rest - start), start);
	return true;
}

static bool has_lines_in_order(const char *text, const char *block)
{
	char line[FILE_BYTES];
	for (const char *rest = block; text && rest[1] && take_between(&rest, "\n", "\n", line);
	     rest--)
		text = strstr(text, line + 1);
	return text;
}

/* A line that the other side moved out from between them has gone to its new place. */
static bool is_piece_of(const trial *self, const char *text, const char *part)
{
	return strstr(text, part) ||
	       ((self->has_move || self->are_kin) && has_lines_in_order(text, part));
}

/* The lines of a stretch, after an LF. */
static void write_stretch(const verdict *judged, const stretch *at, unsigned text, char *out)
{
	passage lines = verdict_passage(judged, at, at + 1, text);
	out = stpcpy(out, "\n");
	for (const line_run *run = lines.runs; lines.count--; run++)
		for (uint32_t line = 0; line < run->count; line++)
			out += sprintf(out, "%.*s\n", (int)run->items[line].size,
			               run->items[line].data);
}

static void check_choice(const trial *self, const verdict *judged, covim_side side)
{
	covim_merge_result chosen = run(
		self, COVIM_OURS, side == COVIM_OURS ? COVIM_WRITE_OURS : COVIM_WRITE_THEIRS, 0);
	for (size_t index = 0; index < verdict_count(judged); index++) {
		const stretch *at = verdict_stretch(judged, index);
		char part[FILE_BYTES];
		char shown[FILE_BYTES];
		if (!covim_exact_kind_is_conflict(at->kind) && !at->risk)
			continue;
		write_stretch(judged, at, side, part);
		write_stretch(judged, at, SHOWN, shown);
		expect(is_piece_of(self, self->texts[side], part), self, &chosen);
		expect(strstr(texts_in(&chosen.file).data, part + 1), self, &chosen);
		if (at->kind == COVIM_VERSIONS)
			expect(at->shows == other_side(side) || strcmp(shown, part) == 0, self,
			       &chosen);
	}
	covim_merge_result_release(&chosen);
}

static void check_choices(const trial *self)
{
	judge_case given = {0};
	verdict judged;
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		given.texts[side] = texts_lines(self->files[side]);
	assert_done(judge(&judged, &given));
	check_choice(self, &judged, COVIM_OURS);
	check_choice(self, &judged, COVIM_THEIRS);
	verdict_release(&judged);
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		covim_lines_release(&given.texts[side]);
}

static void choosing_a_side_gives_a_piece_of_its_text(void **state)
{
	for_each_trial(22, check_choices);
}

static bool is_in_conflict(const char *marked, const char *block)
{
	char part[FILE_BYTES];
	char line[FILE_BYTES];
	while (take_between(&marked, "<\n", "\n>\n", part))
		for (const char *rest = block; rest[1] && take_between(&rest, "\n", "\n", line);
		     rest--)
			if (strstr(part, line))
				return true;
	return false;
}

/* Where the other side rewrapped its paragraph, a block keeps its words and not its lines. */
static bool has_words_in_a_row(const char *text, const char *block)
{
	block++;
	for (; *text; text++) {
		size_t at = 0;
		while (block[at] &&
		       (text[at] == block[at] ||
		        (strchr(" \n", block[at]) && text[at] && strchr(" \n", text[at]))))
			at++;
		if (!block[at])
			return true;
	}
	return false;
}

static void check_blocks(const trial *self)
{
	covim_merge_result result = run(self, COVIM_OURS, COVIM_WRITE_DIFF3, COVIM_DOUBT_ALL);
	const char *merged = texts_in(&result.file).data;
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		const char *block = self->blocks[side];
		/* In place of removed lines a block may be their update, and follow their move. */
		if (self->has_move && self->has_removal[side])
			continue;
		/* The same block with more lines stands for it. */
		expect(!*block || strstr(merged, block + 1) || is_in_conflict(merged, block) ||
		               (has_note(&result, "rewrapped") &&
		                has_words_in_a_row(merged, block)) ||
		               (has_note(&result, "shared") && has_lines_in_order(merged, block)),
		       self, &result);
	}
	covim_merge_result_release(&result);
}

static void an_inserted_block_is_whole_or_in_a_conflict(void **state)
{
	for_each_trial(23, check_blocks);
}

static void check_silence(const trial *self)
{
	git_merge_file_input inputs[COVIM_SIDES];
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		inputs[side] =
			(git_merge_file_input){GIT_MERGE_FILE_INPUT_VERSION, self->files[side].data,
		                               self->files[side].size, "file", GIT_FILEMODE_BLOB};
	git_merge_file_result by_git;
	assert_int_equal(git_merge_file(&by_git, &inputs[0], &inputs[1], &inputs[2], NULL), 0);
	covim_merge_result result = run(self, COVIM_OURS, COVIM_WRITE_DISPLAYED, 0);
	if (!result.note_count)
		expect(by_git.automergeable && by_git.len == result.file.size &&
		               (!by_git.len ||
		                memcmp(by_git.ptr, result.file.data, by_git.len) == 0),
		       self, &result);
	covim_merge_result_release(&result);
	git_merge_file_result_free(&by_git);
}

static void without_a_note_the_text_is_gits(void **state)
{
	git_libgit2_init();
	for_each_trial(24, check_silence);
	git_libgit2_shutdown();
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(swapping_the_sides_changes_only_ties),
		cmocka_unit_test(choosing_a_side_gives_a_piece_of_its_text),
		cmocka_unit_test(an_inserted_block_is_whole_or_in_a_conflict),
		cmocka_unit_test(without_a_note_the_text_is_gits),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
