/* Sibling blocks that end in the same line, which a diff may pair wrongly. */
#include "tests/support/merges.h"

/* clang-format off */
#define AUTH "def auth(user):\n    check(user)\n    trace(user)\n    return True\n"
#define SHORT_AUTH "def auth(user):\n    check(user)\n    return True\n"
#define MAIL "\n\ndef mail(to):\n    send(to)\n"
#define WEB "web:\n  image: nginx\n  restart: always\n"
#define DB "db:\n  image: postgres\n  restart: always\n"
#define FUNCTION(name, body) "\nint " name "(struct ctx *ctx)\n{\n" body "\treturn 0;\n}\n"
#define FIRST FUNCTION("mail", "\tlimit(6);\n")
#define PROXY FUNCTION("proxy", "\tmode_b102(ctx, 2);\n")
#define CACHE FUNCTION("cache", "\tmode_b103(ctx, 9);\n\tport_b104(ctx, 6);\n")
#define QUEUE FUNCTION("queue", "\timage_b105(ctx, 7);\n\tlevel_b106(ctx, 3);\n")

static void blocks_that_end_alike_are_not_mixed_up(void **state)
{
	assert_both_ways(.base   = AUTH MAIL "    return True\n",
	                 .one    = AUTH,
	                 .other  = SHORT_AUTH,
	                 .expect = SHORT_AUTH,
	                 .notes  = "adjacent");
	assert_both_ways(.base   = AUTH MAIL "    return True\n",
	                 .one    = AUTH MAIL "    return False\n",
	                 .other  = SHORT_AUTH,
	                 .expect = SHORT_AUTH,
	                 .notes  = "adjacent edited-deleted!");
	assert_both_ways(.base   = WEB DB "volumes: {}\n",
	                 .one    = WEB "volumes: {}\n",
	                 .other  = WEB DB "  user: postgres\nvolumes: {}\n",
	                 .notes  = "doubt! puts `user: postgres` in another block");
	assert_both_ways(.base   = FIRST PROXY CACHE QUEUE,
	                 .one    = FIRST QUEUE CACHE,
	                 .other  = FIRST CACHE QUEUE,
	                 .notes  = "versions!");
}

#define MEDIA "[media]\ntarget_source = strict\nformat_port = always\nretry_mode = warning\nenabled = on\n"
#define STORE "[db]\nimage_locale = gzip\nfilter_path = utf8\nweight_timeout = warning\nmode_weight = never\nenabled = on\n"
#define MORE "buffer_retry = postgres\n"

static void a_line_after_a_swapped_block_does_not_join_the_other(void **state)
{
	assert_both_ways(.base   = STORE "\n" MEDIA,
	                 .one    = MEDIA "\n" STORE,
	                 .other  = STORE "\n" MEDIA MORE,
	                 .notes  = "versions!");
	assert_both_ways(.base   = "services:\n  db:\n    image_format: gzip\n    restart: on\n"
	                           "  cache:\n    format_image: 8080\n    limit_source: warning\n    restart: on\n",
	                 .one    = "services:\n  cache:\n    format_image: 8080\n    limit_source: warning\n    restart: on\n"
	                           "  db:\n    image_format: gzip\n    restart: on\n",
	                 .other  = "services:\n  db_t:\n    image_format: gzip\n    restart: on\n    target_volume: /var/lib\n"
	                           "  cache:\n    format_image: 8080\n    limit_source: warning\n    restart: on\n",
	                 .notes  = "versions!");
}

#define OBJECT(name, member) "  \"" name "\": {\n    " member ",\n    \"enabled\": \"on\"\n  }"
#define ADMIN OBJECT("admin", "\"secret_region\": \"postgres\"")
#define SITE OBJECT("web", "\"port_target\": \"utf8\"")
#define LOGIN OBJECT("auth", "\"timeout_target\": \"gzip\"")
#define JOBS OBJECT("queue", "\"retry_path\": \"never\"")

/* With a comma more, the mix would be valid JSON that has `queue` inside `web`. */
static void an_object_keeps_its_closing_brace(void **state)
{
	assert_both_ways(.base   = "{\n" ADMIN ",\n" SITE ",\n" LOGIN "\n}\n",
	                 .one    = "{\n" ADMIN ",\n" LOGIN ",\n" SITE "\n}\n",
	                 .other  = "{\n" ADMIN ",\n" SITE ",\n" JOBS ",\n" LOGIN "\n}\n",
	                 .notes  = "versions!");
}

#define BILLING OBJECT("billing", "\"region_path\": \"8080\"")
#define MAILER(name) OBJECT(name, "\"image_owner\": \"always\",\n    \"limit_volume\": \"/var/lib\",\n    \"timeout_region\": \"utf8\"")
#define VIDEO OBJECT("media", "\"limit_port\": \"never\",\n    \"volume_secret\": \"true\",\n    \"locale_secret\": \"true\",\n    \"format_weight\": \"never\"")
#define TABLES OBJECT("db", "\"user_level\": \"never\",\n    \"user_limit\": \"30s\"")

/* In the merge's order, both sides have the same lines where it is broken. */
static void two_moves_that_break_json_are_a_conflict_of_whole_texts(void **state)
{
	assert_both_ways(.base   = "{\n" BILLING ",\n" SITE ",\n" MAILER("mail") ",\n" VIDEO ",\n" TABLES "\n}\n",
	                 .one    = "{\n" SITE ",\n" MAILER("mail") ",\n" VIDEO ",\n" BILLING ",\n" TABLES "\n}\n",
	                 .other  = "{\n" TABLES ",\n" BILLING ",\n" SITE ",\n" MAILER("mail_t") ",\n" VIDEO "\n}\n",
	                 .notes  = "versions!");
}

static void an_edit_does_not_pass_to_the_block_that_replaced_its_own(void **state)
{
	assert_both_ways(.base   = "search:\n  source_owner: true\n  source_timeout: strict\n  enabled: on\n",
	                 .one    = "search:\n  source_owner: true\n  source_timeout: strict\n  enabled: off\n",
	                 .other  = "db:\n  secret_filter: 30s\n  format_level: eu-west\n  enabled: on\n",
	                 .notes  = "doubt! puts `enabled: off` in another block");
}

static void a_block_with_a_new_head_or_place_keeps_its_edits(void **state)
{
	assert_both_ways(.base   = "def area(w, h):\n    check(w, h)\n    log(\"area of\", w)\n    return 0\n",
	                 .one    = "def area(x, h):\n    check(x, h)\n    log(\"area of\", x)\n    return 0\n",
	                 .other  = "def area(w, h):\n    check(w, h)\n    log(\"area of\", w)\n    return h\n",
	                 .expect = "def area(x, h):\n    check(x, h)\n    log(\"area of\", x)\n    return h\n",
	                 .notes  = "adjacent");
	assert_both_ways(.base   = "def a():\n    open_the_store()\n    close_the_store()\n    one()\n\ndef b():\n    two()\n    three()\n",
	                 .one    = "def a():\n    one()\n\ndef b():\n    two()\n    open_the_store()\n    close_the_store()\n    three()\n",
	                 .other  = "def a():\n    open_the_store()\n    read_it()\n    close_the_store()\n    one()\n\ndef b():\n    two()\n    three()\n",
	                 .expect = "def a():\n    one()\n\ndef b():\n    two()\n    open_the_store()\n    read_it()\n    close_the_store()\n    three()\n",
	                 .notes  = "moved-edited");
}

static void a_line_that_both_added_close_by_is_one_too_many(void **state)
{
	assert_both_ways(.base   = "suite\n  .exec('a')\n  .exec('b')\n",
	                 .one    = "suite\n  .exec('async')\n  .exec('a')\n  .exec('b', 2)\n",
	                 .other  = "suite\n  .exec('a')\n  .exec('b')\n  .exec('async')\n",
	                 .notes  = "doubt! has `.exec('async')` once too often in its block");
	assert_both_ways(.base   = "start()\nstop()\n",
	                 .one    = "start()\nload(\"the first of the pictures\")\nflush()\nstop()\n",
	                 .other  = "start()\nx = count + 1 if ready else None\nflush()\ny = 2 * width\nstop()\n",
	                 .notes  = "neighbours",
	                 .accepted = COVIM_DOUBT_ALL);
}
/* clang-format on */

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(blocks_that_end_alike_are_not_mixed_up),
		cmocka_unit_test(a_line_after_a_swapped_block_does_not_join_the_other),
		cmocka_unit_test(an_object_keeps_its_closing_brace),
		cmocka_unit_test(two_moves_that_break_json_are_a_conflict_of_whole_texts),
		cmocka_unit_test(an_edit_does_not_pass_to_the_block_that_replaced_its_own),
		cmocka_unit_test(a_block_with_a_new_head_or_place_keeps_its_edits),
		cmocka_unit_test(a_line_that_both_added_close_by_is_one_too_many),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
