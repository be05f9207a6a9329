/* The merge's extra options, and a base that has conflicts of its own. */
#include "tests/support/texts.h"

static covim_status merge_with(const void *extras)
{
	covim_str files[] = {texts_str("a\n"), texts_str("b\n"), texts_str("a\n")};
	covim_merge_result result;
	covim_status status = covim_merge_with(&result, files, &(covim_merge_options){0}, extras);
	texts_assert_equal(texts_in(&result.file), texts_str(status == COVIM_OK ? "b\n" : ""));
	covim_merge_result_release(&result);
	return status;
}

static void extras_are_read_up_to_their_size(void **state)
{
	covim_merge_extras older = {sizeof(older.size), .algorithm = 99};
	assert_done(merge_with(&older));
	older.size = sizeof(older);
	assert_int_equal(merge_with(&older), COVIM_EINVAL);

	struct {
		covim_merge_extras known;
		size_t unknown;
	} newer = {.known.size = sizeof(newer)};
	assert_done(merge_with(&newer));
	newer.unknown = 1;
	assert_int_equal(merge_with(&newer), COVIM_EINVAL);
}

static void a_disputed_base_stops_in_every_style(void **state)
{
	covim_str files[] = {
		texts_str("top\n<<<<<<<<< 1\ntimeout = 20\n=========\ntimeout = 30\n>>>>>>>>> 2\n"),
		texts_str("top\ntimeout = 20\n"),
		texts_str("top\ntimeout = 30\n"),
	};
	const char *expected[] = {
		[COVIM_WRITE_MARKERS] = "top\n<\ntimeout = 20\n=\ntimeout = 30\n>\n",
		[COVIM_WRITE_OURS] = "top\ntimeout = 20\n",
		[COVIM_WRITE_THEIRS] = "top\ntimeout = 30\n",
		[COVIM_WRITE_UNION] = "top\ntimeout = 20\ntimeout = 30\n",
		[COVIM_WRITE_DISPLAYED] = "top\ntimeout = 20\n",
	};
	for (covim_conflict_style style = 0; style <= COVIM_WRITE_DISPLAYED; style++) {
		covim_merge_options options = {style, COVIM_DOUBT_ALL, .marker_size = 1};
		covim_merge_result result;
		assert_done(covim_merge(&result, files, &options));
		assert_int_equal(result.conflicts, 1);
		if (expected[style])
			texts_assert_equal(texts_in(&result.file), texts_str(expected[style]));
		covim_merge_result_release(&result);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(extras_are_read_up_to_their_size),
		cmocka_unit_test(a_disputed_base_stops_in_every_style),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
