/* Short paragraphs that two people edit anywhere, also in the same words and at the very ends.
 * Whatever covim makes of that, words stay whole, and a merged rewrap has just the right ones. */
#include "tests/support/random.h"
#include "tests/support/texts.h"

#include <stdio.h>

#define MOST_WORDS 32
#define TEXT_BYTES 512

typedef struct {
	size_t number;
	char sign; /* that clings to its end, or 0 */
	bool ends_line;
} word;

typedef struct {
	word words[MOST_WORDS];
	size_t count;
	char text[TEXT_BYTES];
} prose;

typedef struct {
	uint64_t *seed;
	size_t next_number;
	bool has_signs;
	const char *leader;
	prose sides[COVIM_SIDES];
} trial;

static void insert_word(trial *self, prose *into, size_t at)
{
	memmove(into->words + at + 1, into->words + at, (into->count++ - at) * sizeof(word));
	bool has_sign = self->has_signs && random_below(self->seed, 4) == 0;
	into->words[at] = (word){.number = self->next_number++, .sign = has_sign ? ',' : '\0'};
}

static void fill(prose *text, size_t words_a_line)
{
	for (size_t at = 0; at < text->count; at++)
		text->words[at].ends_line = (at + 1) % words_a_line == 0;
}

static void edit(trial *self, prose *text)
{
	size_t at = random_below(self->seed, text->count);
	switch (random_below(self->seed, 5)) {
	case 0:
		insert_word(self, text, random_below(self->seed, text->count + 1));
		break;
	case 1:
		for (size_t left = 1 + random_below(self->seed, 2);
		     left && at < text->count && text->count > 1; left--)
			memmove(text->words + at, text->words + at + 1,
			        (--text->count - at) * sizeof(word));
		break;
	case 2:
		text->words[at].number = self->next_number++;
		break;
	case 3:
		text->words[at].ends_line = !text->words[at].ends_line;
		break;
	default:
		fill(text, 3 + random_below(self->seed, 6));
	}
}

static void write_text(prose *text, const char *leader)
{
	size_t size = 0;
	for (size_t at = 0; at < text->count; at++) {
		const word *next = &text->words[at];
		size += (size_t)snprintf(text->text + size, TEXT_BYTES - size, "%sword%zu%.1s%c",
		                         !at || next[-1].ends_line ? leader : "",
		                         100 + next->number, &next->sign,
		                         next->ends_line || at + 1 == text->count ? '\n' : ' ');
	}
}

static void make_trial(trial *self)
{
	static const char *const leaders[] = {"", "", "# ", "> "};
	self->leader = leaders[random_below(self->seed, 4)];
	self->has_signs = random_below(self->seed, 2);
	prose *base = &self->sides[COVIM_BASE];
	for (size_t count = 4 + random_below(self->seed, 12); base->count < count;)
		insert_word(self, base, base->count);
	fill(base, 3 + random_below(self->seed, 4));
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		self->sides[side] = *base;
		for (size_t edits = 1 + random_below(self->seed, 3); edits > 0; edits--)
			edit(self, &self->sides[side]);
	}
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		write_text(&self->sides[side], self->leader);
}

static size_t count_word(const char *text, size_t number)
{
	char wanted[32];
	snprintf(wanted, sizeof wanted, "word%zu", 100 + number);
	size_t count = 0;
	for (const char *at = text; (at = strstr(at, wanted)); at++)
		count++;
	return count;
}

static bool has_only_whole_words(const char *text)
{
	for (const char *at = text; (at = strstr(at, "word")); at++)
		if ((at > text && !strchr(" \n", at[-1])) || !strchr(" \n,", at[7]))
			return false;
	return true;
}

static bool has_the_right_words(const trial *self, const char *text)
{
	for (size_t number = 0; number < self->next_number; number++) {
		size_t had_by = count_word(self->sides[COVIM_OURS].text, number) +
		                count_word(self->sides[COVIM_THEIRS].text, number);
		size_t is_due = had_by > count_word(self->sides[COVIM_BASE].text, number);
		if (count_word(text, number) != is_due)
			return false;
	}
	return true;
}

static void words_stay_whole_and_are_there_once(void **state)
{
	uint64_t seed = random_seed(1);
	size_t rounds = random_rounds(3000);
	size_t rewraps = 0;
	for (size_t round = 0; round < rounds; round++) {
		trial self = {.seed = &seed};
		make_trial(&self);
		covim_str files[COVIM_SIDES];
		for (covim_side side = 0; side < COVIM_SIDES; side++)
			files[side] = texts_str(self.sides[side].text);
		covim_merge_result result;
		assert_done(covim_merge(&result, files,
		                        &(covim_merge_options){.style = COVIM_WRITE_DISPLAYED}));
		const char *merged = result.file.size ? result.file.data : "";
		const char *kind = result.note_count ? covim_merge_note_kind(&result, 0) : "";
		bool is_rewrap = !result.conflicts && strcmp(kind, "rewrapped") == 0;
		rewraps += is_rewrap;
		if (!has_only_whole_words(merged) ||
		    (is_rewrap && !has_the_right_words(&self, merged)))
			fail_msg("base:\n%sours:\n%stheirs:\n%smerged:\n%s", files[0].data,
			         files[1].data, files[2].data, merged);
		covim_merge_result_release(&result);
	}
	assert_true(rewraps >= rounds / 10);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(words_stay_whole_and_are_there_once),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
