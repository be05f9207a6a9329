/* The notes of people who are apart: they fit, and a malformed one changes nothing. */
#include "vimbridge/agent/presence.h"
#include "vimbridge/base/text.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define FILES 64
#define MOST_BYTES 4096
#define DOC "\"000102030405060708090a0b0c0d0e0f\""
#define NOTE(touched)                                                                              \
	"{\"v\":1,\"apart\":true,\"sites\":[\"00000000000000ff\",\"f\"],\"touched\":" touched "}"

/* Every tenth line of each file, written by so many sites. */
static apart_note write_and_read(size_t file_count, size_t stretches, size_t sites)
{
	noted_file files[FILES];
	noted_file *list[FILES] = {0};
	for (size_t i = 0; i < file_count; i++) {
		files[i] = (noted_file){
			.doc = {{(uint8_t)i}},
			.lines = {calloc(stretches, sizeof(touched_lines)), stretches}};
		for (uint32_t at = 0; at < stretches; at++) {
			covim_id id = {UINT64_MAX - (i * stretches + at) % sites, 1000 * at};
			files[i].lines.items[at] =
				(touched_lines){id, id, 1, (size_t)10 * at, NULL};
		}
		list[i] = &files[i];
	}
	covim_buf blob = {0};
	apart_note note;
	note_write(list, file_count, MOST_BYTES, &blob);
	assert_in_range(blob.size, 1, MOST_BYTES);
	assert_true(note_read(&note, text_in(&blob)) && note.is_apart);
	for (size_t i = 0; i < file_count; i++)
		touches_release(&files[i].lines);
	covim_buf_release(&blob);
	return note;
}

static void a_small_note_is_exact(void **state)
{
	apart_note note = write_and_read(2, 3, 2);
	assert_int_equal(note.count, 2);
	assert_int_equal(note.files[1].doc.bytes[0], 1);
	assert_int_equal(note.files[1].lines.count, 3);
	touched_lines last = note.files[1].lines.items[2];
	assert_true(last.first.site == UINT64_MAX - 1 && last.last.counter == 2000 &&
	            last.count == 1);
	note_release(&note);
}

static void a_large_one_joins_stretches_before_it_drops_files(void **state)
{
	apart_note note = write_and_read(8, 200, 3);
	assert_int_equal(note.count, 8);
	for (size_t i = 0; i < note.count; i++) {
		const touch_list *lines = &note.files[i].lines;
		assert_int_equal(lines->items[0].first.counter, 0);
		assert_int_equal(lines->items[lines->count - 1].last.counter, 199000);
	}
	note_release(&note);

	note = write_and_read(FILES, 5, 1000);
	assert_in_range(note.count, FILES / 2, FILES - 1);
	assert_int_equal(note.files[0].doc.bytes[0], 0);
	assert_int_equal(note.files[0].lines.items[0].count, 41);
	note_release(&note);
}

static void a_malformed_one_is_marked_and_changes_nothing(void **state)
{
	static const char *const malformed[] = {
		"\xff",
		"[]",
		"{\"apart\":1}",
		"{\"v\":1,\"apart\":true}",
		NOTE("[]"),
		NOTE("{\"00\":[]}"),
		NOTE("{" DOC ":7}"),
		NOTE("{" DOC ":[[0,1,0,1]]}"),
		NOTE("{" DOC ":[[0,1,1,1,1]]}"),
		NOTE("{" DOC ":[[2,1,0,1,1]]}"),
		NOTE("{" DOC ":[[0,-1,0,1,1]]}"),
		NOTE("{" DOC ":[[0,4294967296,0,1,1]]}"),
		NOTE("{" DOC ":[[0,1,0,1,1],[0,1,0,1,1000001]]}"),
	};
	presence_list others = {0};
	for (size_t i = 0; i < sizeof malformed / sizeof *malformed; i++) {
		presence_list_put(&others, 7, "ada", text_of(NOTE("{" DOC ":[[0,5,0,9,2]]}")));
		assert_false(presence_list_find(&others, 7)->is_faulty);
		presence_list_put(&others, 7, "ada", text_of(malformed[i]));
		const presence_note *shown = presence_list_find(&others, 7);
		assert_true(shown->is_faulty && shown->note.is_apart);
		assert_int_equal(shown->note.files[0].lines.items[0].last.counter, 9);
	}
	presence_list_put(&others, 7, "ada", text_of("{\"v\":2,\"apart\":true,\"touched\":0}"));
	const presence_note *later = presence_list_find(&others, 7);
	assert_true(!later->is_faulty && later->note.is_apart && !later->note.count);
	presence_list_put(&others, 7, "ada", text_of(""));
	assert_null(presence_list_find(&others, 7));
	presence_list_release(&others);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_small_note_is_exact),
		cmocka_unit_test(a_large_one_joins_stretches_before_it_drops_files),
		cmocka_unit_test(a_malformed_one_is_marked_and_changes_nothing),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
