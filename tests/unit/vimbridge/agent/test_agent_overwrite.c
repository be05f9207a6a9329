/* What becomes of a file that a crash caught while it was written in place. */
#include "vimbridge/agent/disk/overwrite.h"

#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <cmocka.h>

#define BYTES(text) ((covim_str){text, sizeof(text) - 1})

static void assert_recovery(const char *before, const char *after, covim_str found, bool finished)
{
	char folder[] = "/tmp/covim-overwrite-XXXXXX";
	assert_int_equal(chdir(mkdtemp(folder)), 0);
	FILE *file = fopen("f", "w");
	fwrite(found.data, 1, found.size, file);
	fclose(file);

	tree disk = {0};
	covim_buf bytes = {0};
	struct stat status;
	overwriting change = {text_of(before), text_of(after), false};
	assert_int_equal(overwrite_finish(&disk, "f", &change), finished);
	assert_int_equal(tree_read(&disk, "f", &bytes, &status), 0);
	covim_str expected = finished ? change.after : found;
	assert_int_equal(bytes.size, expected.size);
	assert_memory_equal(text_in(&bytes).data, expected.data, expected.size);
	covim_buf_release(&bytes);
	tree_release(&disk);
	unlink("f");
	rmdir(folder);
}

static void a_half_written_file_is_finished(void **state)
{
	assert_recovery("aaaa", "bbbbbb", BYTES("aaaab"), true);
	assert_recovery("aaaa", "bbbbbb", BYTES("bbaabb"), true);
	assert_recovery("aaaa", "bbbbbb", BYTES("aabb\0\0"), true);
	assert_recovery("aaaa", "bb", BYTES("bbaa"), true);
	assert_recovery("aaaa", "bb", BYTES("bb"), true);
}

static void any_other_file_is_left_alone(void **state)
{
	assert_recovery("aaaa", "bbbbbb", BYTES("aaaa"), false);
	assert_recovery("aaaa", "bbbbbb", BYTES("aaXa"), false);
	assert_recovery("aaaa", "bbbbbb", BYTES("bbbbbbb"), false);
	assert_recovery("aaaa", "bbbbbb", BYTES("aa"), false);
	assert_recovery("aaaa", "bb", BYTES(""), false);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_half_written_file_is_finished),
		cmocka_unit_test(any_other_file_is_left_alone),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
