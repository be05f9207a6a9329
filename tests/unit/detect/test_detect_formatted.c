/* Calls that one side has formatted anew, while the other edits their names and arguments. A clean
 * merge has the edited tokens, and every statement keeps its indentation. */
#include "tests/support/random.h"
#include "tests/support/texts.h"

#include <stdio.h>

#define MOST_NAMES 8
#define STATEMENTS 3
#define TEXT_BYTES 1024
#define INDENT "    "

typedef struct {
	size_t numbers[MOST_NAMES];
	size_t count;
} names;

/* As `a.b(c, d)`. */
typedef struct {
	names path;
	names arguments;
} call;

typedef enum {
	IN_ONE_LINE,
	HANGING,
	EXPLODED,
	LAYOUTS,
} layout;

static void append(char *text, const char *more)
{
	size_t size = strlen(text);
	snprintf(text + size, TEXT_BYTES - size, "%s", more);
}

static void append_names(char *text, const names *list, const char *between)
{
	for (size_t index = 0; index < list->count; index++) {
		char name[32];
		size_t number = list->numbers[index];
		snprintf(name, sizeof name, "%c%c%c%zu", (int)('a' + number % 26),
		         (int)('a' + number * 7 % 26), (int)('a' + number * 11 % 26), number);
		append(text, index ? between : "");
		append(text, name);
	}
}

static void write_calls(char *text, const call *calls, const layout *layouts)
{
	*text = '\0';
	append(text, "def run():\n");
	for (size_t index = 0; index < STATEMENTS; index++) {
		layout style = layouts[index];
		append(text, INDENT);
		append_names(text, &calls[index].path, ".");
		append(text, style == EXPLODED ? "(\n" INDENT INDENT : "(");
		append_names(text, &calls[index].arguments,
		             style == IN_ONE_LINE ? ", " : ",\n" INDENT INDENT);
		append(text, style == EXPLODED ? ",\n" INDENT ")\n" : ")\n");
	}
}

static void insert_name(names *list, size_t at, size_t number)
{
	memmove(list->numbers + at + 1, list->numbers + at, (list->count++ - at) * sizeof(size_t));
	list->numbers[at] = number;
}

static void edit(uint64_t *seed, call *calls, size_t number)
{
	call *edited = &calls[random_below(seed, STATEMENTS)];
	names *list = random_below(seed, 2) ? &edited->path : &edited->arguments;
	size_t at = random_below(seed, list->count);
	size_t dice = random_below(seed, 3);
	if (dice == 0)
		insert_name(list, random_below(seed, list->count + 1), number);
	else if (dice == 1 && list->count > 1)
		memmove(list->numbers + at, list->numbers + at + 1,
		        (--list->count - at) * sizeof(size_t));
	else
		list->numbers[at] = number;
}

/* Drops the commas before a `)`, and all white space but that before a statement. */
static void reduce(const char *text, char *out)
{
	size_t size = 0;
	for (size_t depth = 0; *text; text++) {
		depth += *text == '(';
		depth -= *text == ')';
		size -= *text == ')' && size && out[size - 1] == ',';
		if (!depth || !strchr(" \n", *text))
			out[size++] = *text;
	}
	out[size] = '\0';
}

/* Fills the three texts. */
static void make_case(uint64_t *seed, char texts[COVIM_SIDES][TEXT_BYTES])
{
	call calls[STATEMENTS] = {0};
	layout before[STATEMENTS];
	layout after[STATEMENTS];
	size_t next_number = 0;
	for (size_t index = 0; index < STATEMENTS; index++) {
		for (size_t left = 1 + random_below(seed, 3); left > 0; left--)
			insert_name(&calls[index].path, 0, next_number++);
		for (size_t left = 1 + random_below(seed, 4); left > 0; left--)
			insert_name(&calls[index].arguments, 0, next_number++);
		before[index] = (layout)random_below(seed, LAYOUTS);
		after[index] = (layout)random_below(seed, LAYOUTS);
	}
	write_calls(texts[COVIM_BASE], calls, before);
	write_calls(texts[COVIM_OURS], calls, after);
	for (size_t left = 1 + random_below(seed, 2); left > 0; left--)
		edit(seed, calls, next_number++);
	write_calls(texts[COVIM_THEIRS], calls, before);
}

static void formatted_code_gets_the_edited_tokens(void **state)
{
	uint64_t seed = random_seed(1);
	size_t rounds = random_rounds(2000);
	size_t rewraps = 0;
	for (size_t round = 0; round < rounds; round++) {
		char texts[COVIM_SIDES][TEXT_BYTES];
		make_case(&seed, texts);
		covim_str files[] = {texts_str(texts[0]), texts_str(texts[1]), texts_str(texts[2])};
		covim_merge_result result;
		assert_done(covim_merge(&result, files, &(covim_merge_options){0}));
		if (!result.conflicts && result.note_count) {
			char merged[TEXT_BYTES];
			char wanted[TEXT_BYTES];
			reduce(result.file.data, merged);
			reduce(texts[COVIM_THEIRS], wanted);
			if (strcmp(merged, wanted) != 0)
				fail_msg("base:\n%sours:\n%stheirs:\n%smerged:\n%s", texts[0],
				         texts[1], texts[2], result.file.data);
			rewraps += strcmp(covim_merge_note_kind(&result, 0), "rewrapped") == 0;
		}
		covim_merge_result_release(&result);
	}
	assert_true(rewraps >= rounds / 10);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(formatted_code_gets_the_edited_tokens),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
