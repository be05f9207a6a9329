/* One side indents a block, and the other adds lines at its top or opens a block inside it. */
#include "tests/support/merges.h"

/* clang-format off */
static void a_block_opened_inside_is_indented_twice(void **state)
{
	assert_both_ways(.base   = "def f():\n  read()\n  check()\n  parse()\n",
	                 .one    = "def f():\n  with lock:\n    read()\n    check()\n    parse()\n",
	                 .other  = "def f():\n  read()\n  if strict:\n    check()\n  parse()\n",
	                 .expect = "def f():\n  with lock:\n    read()\n    if strict:\n"
	                           "      check()\n    parse()\n",
	                 .notes  = "beside");
	assert_both_ways(.base   = "read();\ncheck();\nparse();\n",
	                 .one    = "if (a) {\n\tread();\n\tcheck();\n\tparse();\n}\n",
	                 .other  = "read();\nif (b) {\n\tcheck(1);\n\tmore();\n}\nparse();\n",
	                 .expect = "if (a) {\n\tread();\n\tif (b) {\n\t\tcheck(1);\n\t\tmore();\n"
	                           "\t}\n\tparse();\n}\n",
	                 .notes  = "beside");
	assert_both_ways(.base   = "read()\ncheck()\nend()\n",
	                 .one    = "if a:\n    read()\n    check()\nend()\n",
	                 .other  = "read()\ntry:\n  check()\nexcept:\n  pass\nend()\n",
	                 .expect = "if a:\n    read()\n    try:\n      check()\n    except:\n"
	                           "      pass\nend()\n",
	                 .notes  = "beside");
	assert_both_ways(.base   = "if a:\n  read()\n  check()\n  parse()\n",
	                 .one    = "read()\ncheck()\nparse()\n",
	                 .other  = "if a:\n  read()\n  if b:\n    check()\n  parse()\n",
	                 .expect = "read()\nif b:\n  check()\nparse()\n",
	                 .notes  = "beside");
}

static void lines_at_the_top_go_below_the_opener(void **state)
{
	assert_both_ways(.base   = "def f():\n  read()\n  parse()\n",
	                 .one    = "def f():\n  with lock:\n    read()\n    parse()\n",
	                 .other  = "def f():\n  log(1)\n  read()\n  parse()\n",
	                 .expect = "def f():\n  with lock:\n    log(1)\n    read()\n    parse()\n",
	                 .notes  = "neighbours! adjacent");
	assert_both_ways(.base   = "read()\nparse()\n",
	                 .one    = "with lock:\n  read()\n  parse()\n",
	                 .other  = "if strict:\n  read()\nparse()\n",
	                 .expect = "with lock:\n  if strict:\n    read()\n  parse()\n",
	                 .notes  = "neighbours beside",
	                 .accepted = COVIM_DOUBT_ALL);
}

static void a_paragraph_at_the_top_stays_above_the_opener(void **state)
{
	assert_both_ways(.base   = "read()\nparse()\n",
	                 .one    = "if main:\n  read()\n  parse()\n",
	                 .other  = "def log():\n  pass\n\nread()\nparse()\n",
	                 .expect = "def log():\n  pass\n\nif main:\n  read()\n  parse()\n",
	                 .notes  = "neighbours! adjacent");
}

static void blocks_that_do_not_nest_are_a_conflict(void **state)
{
	assert_both_ways(.base   = "read()\ncheck()\nparse()\n",
	                 .one    = "with lock:\n  read()\n  check()\nparse()\n",
	                 .other  = "read()\nif strict:\n  check()\n  parse()\n",
	                 .notes  = "versions!",
	                 .accepted = COVIM_DOUBT_ALL);
	/* Lines that are the same on both sides and stand alone are settled before the blocks. */
	assert_both_ways(.base   = "read()\ncheck()\n\nparse()\n\nsave()\n",
	                 .one    = "with lock:\n  read()\n  check()\n\n  parse()\n\n  save()\n",
	                 .other  = "read()\nif strict:\n  check()\n\n  parse()\n\nsave()\n",
	                 .expect = "with lock:\n  read()\n  check()\n\n  parse()\n\n  save()\n",
	                 .notes  = "versions!",
	                 .accepted = COVIM_DOUBT_ALL);
	assert_both_ways(.base   = "read()\nparse()\n",
	                 .one    = "with lock:\n  read()\n  parse()\n",
	                 .other  = "if strict:\n  read()\n  parse()\n",
	                 .notes  = "versions!",
	                 .accepted = COVIM_DOUBT_ALL);
}
/* clang-format on */

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_block_opened_inside_is_indented_twice),
		cmocka_unit_test(lines_at_the_top_go_below_the_opener),
		cmocka_unit_test(a_paragraph_at_the_top_stays_above_the_opener),
		cmocka_unit_test(blocks_that_do_not_nest_are_a_conflict),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
