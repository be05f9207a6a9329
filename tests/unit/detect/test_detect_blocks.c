/* Every line stays in its block, also where sibling blocks end alike. */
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
	                 .expect = FIRST QUEUE CACHE,
	                 .notes  = "adjacent");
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

static void an_edited_line_follows_its_move_to_another_block(void **state)
{
	assert_both_ways(.base   = "def a():\n    one()\n    register_signal_handlers(loop)\n\ndef b():\n    two()\n    three()\n",
	                 .one    = "def a():\n    one()\n\ndef b():\n    two()\n    register_signal_handlers(loop)\n    three()\n",
	                 .other  = "def a():\n    one()\n    register_signal_handlers(loop, 1)\n\ndef b():\n    two()\n    three()\n",
	                 .expect = "def a():\n    one()\n\ndef b():\n    two()\n    register_signal_handlers(loop, 1)\n    three()\n",
	                 .notes  = "moved-edited");
	assert_both_ways(.base   = "case NEG:\n\tpush(-pop());\n\tbreak;\n",
	                 .one    = "case NEG:\ncase MINUS:\n\tpush(-pop());\n\tbreak;\n",
	                 .other  = "case NEG:\n\tpush(0 - pop());\n\tbreak;\n",
	                 .expect = "case NEG:\ncase MINUS:\n\tpush(0 - pop());\n\tbreak;\n",
	                 .notes  = "beside",
	                 .accepted = COVIM_DOUBT_ALL);
}

static void both_may_add_the_same_line_at_two_places(void **state)
{
	assert_both_ways(.base   = "run() {\n\tbuild x\n\tpush y\n\trestart z\n\tnotify\n}\n",
	                 .one    = "run() {\n\tbuild x\n\tsleep 5\n\tpush y\n\trestart z\n\tnotify\n}\n",
	                 .other  = "run() {\n\tbuild x\n\tpush y --all\n\trestart z\n\tsleep 5\n\tnotify\n}\n",
	                 .expect = "run() {\n\tbuild x\n\tsleep 5\n\tpush y --all\n\trestart z\n\tsleep 5\n\tnotify\n}\n",
	                 .notes  = "beside");
}

#define SEND "int mail(void)\n{\n\twake_workers(request);\n\tcount_users(request);\n\tbuild_index(timeout);\n\treturn 0;\n}\n"
#define SEARCH(end) "int search(void)\n{\n\tscan_folder(timeout);\n" end "}\n"
#define ROTATE "int auth(void)\n{\n\trotate_keys(context);\n\treturn 0;\n}\n"

static void a_small_function_is_followed_though_another_takes_its_place(void **state)
{
	assert_both_ways(.base   = SEND "\n" SEARCH("\treturn 0;\n"),
	                 .one    = SEARCH("\treturn 0;\n") "\n" SEND "\n" ROTATE,
	                 .other  = SEND "\n" SEARCH("\treturn 1;\n"),
	                 .expect = SEARCH("\treturn 1;\n") "\n" SEND "\n" ROTATE,
	                 .notes  = "moved-edited");
}

#define EXPORT(end) "[export]\npack_archive = \"timeout\"\nretries = 3\n" end
#define QUOTA(end) "[mail]\ncheck_quota = \"window\"\nretries = 3\n" end
#define ON "enabled = true\n"
#define OFF "enabled = false\n"

/* Git merges both cleanly, and switches off the wrong section. */
static void an_edit_stays_in_its_section_where_git_is_clean(void **state)
{
	assert_both_ways(.base   = EXPORT(ON) "\n" QUOTA(ON),
	                 .one    = QUOTA(ON) "\n" EXPORT(ON),
	                 .other  = EXPORT(ON) "\n" QUOTA(OFF),
	                 .expect = QUOTA(OFF) "\n" EXPORT(ON),
	                 .notes  = "moved-edited");
	assert_both_ways(.base   = EXPORT(ON) "\n" QUOTA(ON),
	                 .one    = QUOTA(ON) "\n" EXPORT(ON),
	                 .other  = EXPORT(OFF) "\n" QUOTA(ON),
	                 .expect = QUOTA(ON) "\n" EXPORT(OFF),
	                 .notes  = "moved-edited moved-edited");
}

static void a_block_that_goes_on_with_the_line_above_comes_first(void **state)
{
	assert_both_ways(.base   = "if ready:\n    start(x)\nfinish(x)\n",
	                 .one    = "if ready:\n    start(x)\nlog_state(x)\nfinish(x)\n",
	                 .other  = "if ready:\n    start(x)\nelse:\n    wait(x)\nfinish(x)\n",
	                 .expect = "if ready:\n    start(x)\nelse:\n    wait(x)\nlog_state(x)\nfinish(x)\n",
	                 .notes  = "neighbours",
	                 .accepted = COVIM_DOUBT_ALL);
	assert_both_ways(.base   = WEB,
	                 .one    = WEB DB,
	                 .other  = WEB "  user: www\n",
	                 .expect = WEB "  user: www\n" DB,
	                 .notes  = "neighbours",
	                 .accepted = COVIM_DOUBT_ALL);
}

static void statements_that_the_merge_makes_unsound_are_doubts(void **state)
{
	assert_both_ways(.base   = FUNCTION("stop", "\tif (on) {\n\t\tkill(j);\n\t}\n\tfree(j);\n"),
	                 .one    = FUNCTION("stop", "\tif (on)\n\t\tkill(j);\n\tfree(j);\n"),
	                 .other  = FUNCTION("stop", "\tif (on) {\n\t\tlog(j);\n\t\tkill(j);\n\t}\n\tfree(j);\n"),
	                 .notes  = "doubt! has several statements under `if (on)`, which has no braces");
	assert_both_ways(.base   = "def stop(j):\n    if on:\n        kill(j)\n        wait(j)\n    free(j)\n",
	                 .one    = "def stop(j):\n    if on:\n        wait(j)\n    free(j)\n",
	                 .other  = "def stop(j):\n    if on:\n        kill(j)\n    free(j)\n",
	                 .notes  = "doubt! leaves `if on:` without a body");
	assert_both_ways(.base   = "def stop(j):\n    if on:\n        start(x)\n    finish(x)\n",
	                 .one    = "def stop(j):\n    if on:\n        start(x)\n    else:\n        wait(x)\n    finish(x)\n",
	                 .other  = "def stop(j):\n    if on:\n        start(x)\n    else:\n        raise NotReady(\"no luck today\")\n    finish(x)\n",
	                 .notes  = "doubt! has `else:` without its `if`");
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
		cmocka_unit_test(an_edited_line_follows_its_move_to_another_block),
		cmocka_unit_test(both_may_add_the_same_line_at_two_places),
		cmocka_unit_test(a_small_function_is_followed_though_another_takes_its_place),
		cmocka_unit_test(an_edit_stays_in_its_section_where_git_is_clean),
		cmocka_unit_test(a_block_that_goes_on_with_the_line_above_comes_first),
		cmocka_unit_test(statements_that_the_merge_makes_unsound_are_doubts),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
