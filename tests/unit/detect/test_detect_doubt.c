/* Merges beyond git that would break the file. */
#include "tests/support/merges.h"
#include "tests/support/random.h"

#include <jansson.h>
#include <stdio.h>

/* clang-format off */
static void a_renamed_name_against_a_new_use(void **state)
{
	assert_both_ways(.base   = "int n = 0;\nshow(1);\n",
	                 .one    = "int count = 0;\nshow(1);\n",
	                 .other  = "int n = 0;\nshow(n);\n",
	                 .expect = "int count = 0;\nshow(n);\n",
	                 .notes  = "doubt! uses `n`, which one side removed");
	assert_both_ways(.base   = "func f(limit int) {\n\tg(1)\n}\n",
	                 .one    = "func f() {\n\tg(1)\n}\n",
	                 .other  = "func f(limit int) {\n\tg(limit)\n}\n",
	                 .notes  = "doubt! uses `limit`, which one side removed");
	assert_both_ways(.base   = "DIR=/srv\necho \"here\"\n",
	                 .one    = "ROOT=/srv\necho \"here\"\n",
	                 .other  = "DIR=/srv\necho \"in $DIR\"\n",
	                 .notes  = "doubt! uses `DIR`, which one side removed");
	assert_both_ways(.base   = "old_call(1);\nx = 1;\n",
	                 .one    = "new_call(1);\nx = 1;\n",
	                 .other  = "old_call(1);\nx = old_call(2);\n",
	                 .notes  = "doubt! uses `old_call`, which one side removed");
	assert_both_ways(.base   = "total = 0\nf(1)\n",
	                 .one    = "acc = 0  # was total\nf(1)\n",
	                 .other  = "total = 0\nf(total)\n",
	                 .notes  = "doubt! uses `total`, which one side removed",
	                 .accepted = COVIM_DOUBT_ALL);
}

static void the_use_or_the_removal_may_lie_where_git_is_clean(void **state)
{
	assert_both_ways(.base   = "import os\nimport re\n\n\nf(1)\n",
	                 .one    = "import re\n\n\nf(1)\n",
	                 .other  = "import os\nimport re2\n\n\nf(os.sep)\n",
	                 .notes  = "doubt! uses `os`, which one side removed");
	assert_both_ways(.base   = "import os\n\n\na = 1\nb = 1\n",
	                 .one    = "\n\na = 2\nb = 1\n",
	                 .other  = "import os\n\n\na = 1\nb = os.sep\n",
	                 .notes  = "doubt! uses `os`, which one side removed");
}

static void what_git_merges_is_no_doubt(void **state)
{
	assert_both_ways(.base   = "import os\n\n\nf(1)\n",
	                 .one    = "\n\nf(1)\n",
	                 .other  = "import os\n\n\nf(os.sep)\n",
	                 .expect = "\n\nf(os.sep)\n",
	                 .notes  = "");
}

static void comments_strings_and_keywords_are_no_names(void **state)
{
	assert_both_ways(.base   = "total = 0\nf(1)\n",
	                 .one    = "acc = 0\nf(1)\n",
	                 .other  = "total = 0\nf(1)  # the total\n",
	                 .notes  = "adjacent");
	assert_both_ways(.base   = "total = 0\nf(\"a\")\n",
	                 .one    = "acc = 0\nf(\"a\")\n",
	                 .other  = "total = 0\nf(\"the total\")\n",
	                 .notes  = "adjacent");
	assert_both_ways(.base   = "/* a\n total */\nf(1);\n",
	                 .one    = "/* a\n sum */\nf(1);\n",
	                 .other  = "/* a\n total */\nf(total);\n",
	                 .notes  = "adjacent");
	assert_both_ways(.base   = "a = None\nb = 1\n",
	                 .one    = "a = 0\nb = 1\n",
	                 .other  = "a = None\nb = None\n",
	                 .notes  = "adjacent");
	assert_both_ways(.base   = "a = abs(x)\nb = y\n",
	                 .one    = "a = x\nb = y\n",
	                 .other  = "a = abs(x)\nb = abs(y)\n",
	                 .notes  = "adjacent");
	assert_both_ways(.base   = "a: red\nb: blue\n",
	                 .one    = "a: pink\nb: blue\n",
	                 .other  = "a: red\nb: red\n",
	                 .notes  = "adjacent");
	assert_both_ways(.base   = "let i = 0;\nf(1);\n",
	                 .one    = "let j = 0;\nf(1);\n",
	                 .other  = "let i = 0;\nfor (let i of x) f(i);\n",
	                 .notes  = "adjacent");
}

static void prose_has_no_doubts(void **state)
{
	assert_both_ways(.base   = "We use the old_name today.\nIt is fine.\n",
	                 .one    = "We use the other today.\nIt is fine.\n",
	                 .other  = "We use the old_name today.\nIt is fine (old_name).\n",
	                 .notes  = "adjacent");
	assert_both_ways(.base   = "# Use\n\n```\ntotal = 0\nf(1)\n```\n",
	                 .one    = "# Use\n\n```\nacc = 0\nf(1)\n```\n",
	                 .other  = "# Use\n\n```\ntotal = 0\nf(total)\n```\n",
	                 .notes  = "adjacent");
	assert_both_ways(.base   = "Run it like this:\n\n    total = 0\n    f(1)\n",
	                 .one    = "Run it like this:\n\n    acc = 0\n    f(1)\n",
	                 .other  = "Run it like this:\n\n    total = 0\n    f(total)\n",
	                 .notes  = "adjacent");
	assert_both_ways(.base   = "Minutes of the meeting\nAnn: we are 1\nBob: we are 2\n",
	                 .one    = "Minutes of the meeting\nEve: hello all\nAnn: we are 1\n"
	                           "Bob: we are 5\n",
	                 .other  = "Minutes of the meeting\nAnn: we are 1\nBob: we are 2\n"
	                           "Eve: goodbye\n",
	                 .notes  = "beside");
}

static void a_key_that_each_side_added(void **state)
{
	assert_both_ways(.base   = "top:\n  a: 1\n  b: 2\n",
	                 .one    = "top:\n  my-port: 80\n  a: 1\n  b: 5\n",
	                 .other  = "top:\n  a: 1\n  b: 2\n  my-port: 443\n",
	                 .notes  = "doubt! has `my-port` twice");
	assert_both_ways(.base   = "[top]\na = 1\nb = 2\n",
	                 .one    = "[top]\nport = 80\na = 1\nb = 5\n",
	                 .other  = "[top]\na = 1\nb = 2\nport = 443\n",
	                 .notes  = "doubt! has `port` twice");
	assert_both_ways(.base   = "x = {\n  a: 1,\n  b: 2,\n};\n",
	                 .one    = "x = {\n  port: 80,\n  a: 1,\n  b: 5,\n};\n",
	                 .other  = "x = {\n  a: 1,\n  b: 2,\n  port: 443,\n};\n",
	                 .notes  = "doubt! has `port` twice");
	assert_both_ways(.base   = "{\"a\": 1, \"b\": 2, \"c\": 3}\n",
	                 .one    = "{\"p\": 0, \"a\": 1, \"b\": 2, \"c\": 3}\n",
	                 .other  = "{\"a\": 1, \"b\": 2, \"c\": 3, \"p\": 9}\n",
	                 .notes  = "doubt! has `p` twice");
}

static void an_argument_that_each_side_added(void **state)
{
	assert_both_ways(.base   = "get(url, a=h, b=True)\n",
	                 .one    = "get(url, timeout=5, a=h, b=True)\n",
	                 .other  = "get(url, a=h, b=True, timeout=30)\n",
	                 .notes  = "doubt! has `timeout` twice");
	assert_both_ways(.base   = "<p>Go to <a href=\"x\" id=\"y\">the page</a> now</p>\n",
	                 .one    = "<p>Go to <a data-k=\"1\" href=\"x\" id=\"y\">the page</a> now</p>\n",
	                 .other  = "<p>Go to <a href=\"x\" id=\"y\" data-k=\"2\">the page</a> now</p>\n",
	                 .notes  = "doubt! has `data-k` twice");
	assert_both_ways(.base   = "x = f({a: 1, b: 2, c: 3});\n",
	                 .one    = "x = f({'port': 80, a: 1, b: 2, c: 3});\n",
	                 .other  = "x = f({a: 1, b: 2, c: 3, 'port': 443});\n",
	                 .notes  = "doubt! has `port` twice");
}

static void the_same_argument_in_two_calls_or_tags_is_fine(void **state)
{
	assert_both_ways(.base   = "get(url, a=h, b=put(x))\n",
	                 .one    = "get(url, timeout=5, a=h, b=put(x))\n",
	                 .other  = "get(url, a=h, b=put(x, timeout=30))\n",
	                 .notes  = "combined!");
	assert_both_ways(.base   = "<p x=\"1\">Go to <a href=\"x\">it</a></p>\n",
	                 .one    = "<p id=\"a\" x=\"1\">Go to <a href=\"x\">it</a></p>\n",
	                 .other  = "<p x=\"1\">Go to <a href=\"x\" id=\"b\">it</a></p>\n",
	                 .notes  = "combined!");
	assert_both_ways(.base   = "We tried it with a=1 and b=2 on the first day.\n",
	                 .one    = "We tried it with n=5, a=1 and b=2 on the first day.\n",
	                 .other  = "We tried it with a=1 and b=2 on the first day, and n=6.\n",
	                 .notes  = "combined!");
}

static void a_definition_that_each_side_added(void **state)
{
	assert_both_ways(.base   = "A = 1\nB = 2\n",
	                 .one    = "LIMIT = 8\nA = 1\nB = 5\n",
	                 .other  = "A = 1\nB = 2\nLIMIT = 9\n",
	                 .notes  = "doubt! has `LIMIT` twice");
	assert_both_ways(.base   = "a = 1\nb = 2\n",
	                 .one    = "def f(x):\n    pass\na = 1\nb = 5\n",
	                 .other  = "a = 1\nb = 2\ndef f(y, z):\n    g()\n",
	                 .notes  = "doubt! has `f` twice");
	assert_both_ways(.base   = "a = 1\nb = 2\n",
	                 .one    = "class K(A):\n    pass\na = 1\nb = 5\n",
	                 .other  = "a = 1\nb = 2\nclass K:\n    x = 0\n",
	                 .notes  = "doubt! has `K` twice");
	assert_both_ways(.base   = "int a = 1;\nint b = 2;\n",
	                 .one    = "static char *f(void)\n{\n}\nint a = 1;\nint b = 5;\n",
	                 .other  = "int a = 1;\nint b = 2;\nint f(int x) {\n\treturn x;\n}\n",
	                 .notes  = "doubt! has `f` twice");
	assert_both_ways(.base   = "int a = 1;\nint b = 2;\n",
	                 .one    = "#define MOST 8\nint a = 1;\nint b = 5;\n",
	                 .other  = "int a = 1;\nint b = 2;\n#define MOST 9\n",
	                 .notes  = "doubt! has `MOST` twice");
	assert_both_ways(.base   = "let a = 1;\nlet b = 2;\n",
	                 .one    = "export function f() {\n}\nlet a = 1;\nlet b = 5;\n",
	                 .other  = "let a = 1;\nlet b = 2;\nconst f = () => 0;\n",
	                 .notes  = "doubt! has `f` twice");
}

static void the_same_key_in_two_scopes_is_fine(void **state)
{
	assert_both_ways(.base   = "a: 1\nb: 2\n",
	                 .one    = "x:\n  port: 80\na: 1\nb: 5\n",
	                 .other  = "a: 1\nb: 2\ny:\n  port: 443\n",
	                 .notes  = "beside");
	assert_both_ways(.base   = "- a: 1\n- b: 2\n",
	                 .one    = "- port: 80\n- a: 1\n- b: 5\n",
	                 .other  = "- a: 1\n- b: 2\n- port: 443\n",
	                 .notes  = "beside");
	assert_both_ways(.base   = "[top]\na = 1\nb = 2\n",
	                 .one    = "[top]\nport = 80\na = 1\nb = 5\n",
	                 .other  = "[top]\na = 1\nb = 2\n[next]\nport = 443\n",
	                 .notes  = "beside");
	assert_both_ways(.base   = "var a = 1\nvar b = 2\n",
	                 .one    = "func (x X) Name() {\n}\nvar a = 1\nvar b = 5\n",
	                 .other  = "var a = 1\nvar b = 2\nfunc (y Y) Name() {\n}\n",
	                 .notes  = "beside");
	assert_both_ways(.base   = "a = 1\nb = 2\n",
	                 .one    = "log(8)\na = 1\nb = 5\n",
	                 .other  = "a = 1\nb = 2\nlog(9)\n",
	                 .notes  = "beside");
}

static void commas_are_mended(void **state)
{
	assert_both_ways(.base   = "{\n\"a\": 1,\n\"b\": 2,\n\"c\": 3\n}\n",
	                 .one    = "{\n\"a\": 1,\n\"b\": 2\n}\n",
	                 .other  = "{\n\"a\": 1,\n\"b\": 2,\n\"new\": 0,\n\"c\": 3\n}\n",
	                 .expect = "{\n\"a\": 1,\n\"b\": 2,\n\"new\": 0\n}\n",
	                 .notes  = "beside",
	                 .accepted = COVIM_DOUBT_ALL);
}

/* Both append to a list whose last item is "b". The order of their items is a tie. */
static void assert_appended(const char *head, const char *ours, const char *theirs,
                            const char *tail, const char *expected)
{
	char texts[4][200];
	const char *ends[] = {"", ours, theirs, expected};
	for (size_t text = 0; text < 4; text++)
		snprintf(texts[text], sizeof(texts[text]), "%s%s%s", head, ends[text], tail);
	covim_merge_result result = merges_run(texts_str(texts[0]), texts_str(texts[1]),
	                                       texts_str(texts[2]), COVIM_WRITE_DISPLAYED, 0);
	texts_assert_equal(texts_in(&result.file), texts_str(texts[3]));
	covim_merge_result_release(&result);
}

static void a_list_in_code_gets_its_comma(void **state)
{
	assert_appended("L = [\n  'a',\n  'b'", ",\n  'blue'", ",\n  'tan'", "\n]\n",
	                ",\n  'blue',\n  'tan'");
	assert_appended("enum e {\n\tA,\n\tB", ",\n\tONE /* first */", ",\n\t/* 2 */\n\tSIX", "\n};\n",
	                ",\n\tONE, /* first */\n\t/* 2 */\n\tSIX");
	assert_appended("f(\n  a,\n  b", ",\n  g(1)", ",\n  [x]", "\n)\n", ",\n  g(1),\n  [x]");
	assert_both_ways(.base   = "L = [\n  1,\n  2,\n  3\n]\n",
	                 .one    = "L = [\n  1,\n  2\n]\n",
	                 .other  = "L = [\n  1,\n  2,\n  7,\n  3\n]\n",
	                 .expect = "L = [\n  1,\n  2,\n  7,\n]\n",
	                 .notes  = "beside",
	                 .accepted = COVIM_DOUBT_ALL);
}

static void lines_that_no_comma_parts_get_none(void **state)
{
	assert_appended("f(\n  a,\n  'b'", "\n  'one'", "\n  'six'", "\n)\n", "\n  'one'\n  'six'");
	assert_appended("f() {\n  a\n  b", "\n  one", "\n  six", "\n}\n", "\n  one\n  six");
}

static void broken_json_and_brackets(void **state)
{
	assert_both_ways(.base   = "[\n1,\n2,\n3,\n4\n]\n",
	                 .one    = "[\n[1,\n2,\n3],\n4\n]\n",
	                 .other  = "[\n1,\n{\"a\": [2,\n3,\n4]}\n]\n",
	                 .notes  = "doubt! is not valid JSON",
	                 .accepted = COVIM_DOUBT_ALL);
	assert_both_ways(.base   = "if (a) {\n\tf();\n\tg();\n}\n",
	                 .one    = "\tf();\n\tg();\n",
	                 .other  = "if (a) {\n\tf();\n}\n\tg();\n",
	                 .notes  = "doubt! has unbalanced brackets",
	                 .accepted = COVIM_DOUBT_ALL);
	assert_both_ways(.base   = "x = a + b + c;\n",
	                 .one    = "x = (a + b + c);\n",
	                 .other  = "x = a + (b + c);\n",
	                 .notes  = "doubt! has unbalanced brackets");
}
/* clang-format on */

#define KEYS 8

/* Members in order. Some values stand for an object or an array. */
typedef struct {
	int keys[2 * KEYS];
	int values[2 * KEYS];
	size_t count;
} object;

static void edit_object(uint64_t *seed, object *self)
{
	int key = (int)random_below(seed, KEYS);
	size_t at = 0;
	while (at < self->count && self->keys[at] != key)
		at++;
	if (at == self->count) {
		at = random_below(seed, ++self->count);
		memmove(self->keys + at + 1, self->keys + at, KEYS * sizeof(int));
		memmove(self->values + at + 1, self->values + at, KEYS * sizeof(int));
	} else if (random_below(seed, 2)) {
		memmove(self->keys + at, self->keys + at + 1, KEYS * sizeof(int));
		memmove(self->values + at, self->values + at + 1, KEYS * sizeof(int));
		self->count--;
		return;
	}
	self->keys[at] = key;
	self->values[at] = (int)random_below(seed, 40);
}

static covim_str write_object(const object *self, char *room, size_t bytes)
{
	static const char *const names[KEYS] = {"name",  "port",    "host", "debug",
	                                        "paths", "retries", "user", "license"};
	FILE *out = fmemopen(room, bytes, "w");
	fputs("{\n", out);
	for (size_t at = 0; at < self->count; at++) {
		int value = self->values[at];
		fprintf(out, "  \"%s\": ", names[self->keys[at]]);
		if (value % 5 == 0)
			fprintf(out, "{\n    \"port\": %d\n  }", value);
		else if (value % 5 == 1)
			fprintf(out, "[\n    %d,\n    \"x\"\n  ]", value);
		else
			fprintf(out, "%d", value);
		fputs(at + 1 < self->count ? ",\n" : "\n", out);
	}
	fputs("}\n", out);
	fclose(out);
	return texts_str(room);
}

static void random_json_is_sound_or_a_conflict(void **state)
{
	uint64_t seed = random_seed(12);
	size_t merged_beyond_git = 0;
	for (size_t round = random_rounds(2000); round; round--) {
		object sides[COVIM_SIDES] = {0};
		char room[COVIM_SIDES][1000];
		covim_str files[COVIM_SIDES];
		for (covim_side side = 0; side < COVIM_SIDES; side++) {
			sides[side] = sides[COVIM_BASE];
			for (size_t edits = side ? 1 + random_below(&seed, 3) : round % 8; edits;
			     edits--)
				edit_object(&seed, &sides[side]);
			files[side] = write_object(&sides[side], room[side], sizeof(room[side]));
		}
		for (unsigned accepted = 0; accepted <= COVIM_DOUBT_ALL;
		     accepted += COVIM_DOUBT_ALL) {
			covim_merge_result result = merges_run(files[0], files[1], files[2],
			                                       COVIM_WRITE_MARKERS, accepted);
			if (result.note_count && !result.conflicts) {
				json_t *value =
					json_loads(result.file.data, JSON_REJECT_DUPLICATES, NULL);
				if (!value)
					fail_msg("%s%s%s%s", room[0], room[1], room[2],
					         result.file.data);
				json_decref(value);
				merged_beyond_git++;
			}
			covim_merge_result_release(&result);
		}
	}
	assert_true(merged_beyond_git > random_rounds(2000) / 10);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_renamed_name_against_a_new_use),
		cmocka_unit_test(the_use_or_the_removal_may_lie_where_git_is_clean),
		cmocka_unit_test(what_git_merges_is_no_doubt),
		cmocka_unit_test(comments_strings_and_keywords_are_no_names),
		cmocka_unit_test(prose_has_no_doubts),
		cmocka_unit_test(a_key_that_each_side_added),
		cmocka_unit_test(an_argument_that_each_side_added),
		cmocka_unit_test(the_same_argument_in_two_calls_or_tags_is_fine),
		cmocka_unit_test(a_definition_that_each_side_added),
		cmocka_unit_test(the_same_key_in_two_scopes_is_fine),
		cmocka_unit_test(commas_are_mended),
		cmocka_unit_test(a_list_in_code_gets_its_comma),
		cmocka_unit_test(lines_that_no_comma_parts_get_none),
		cmocka_unit_test(broken_json_and_brackets),
		cmocka_unit_test(random_json_is_sound_or_a_conflict),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
