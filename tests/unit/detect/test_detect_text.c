/* The file codec. */
#include "tests/support/random.h"
#include "tests/support/texts.h"

static void assert_round_trip(covim_str file, covim_format before)
{
	covim_text text;
	assert_done(covim_text_decode(&text, file, before));
	covim_buf lines = {0};
	for (size_t line = 0; line < text.lines.count; line++) {
		covim_str item = text.lines.items[line];
		assert_null(memchr(item.data, '\n', item.size));
		assert_done(covim_buf_append(&lines, item.data, item.size));
		assert_done(covim_buf_append(&lines, "\n", 1));
	}
	covim_buf again = {0};
	assert_done(covim_text_encode(texts_in(&lines), text.format, &again));
	texts_assert_equal(texts_in(&again), file);
	covim_buf_release(&again);
	covim_buf_release(&lines);
	covim_text_release(&text);
}

static void assert_decodes(covim_str file, const char *plain, covim_format format)
{
	covim_text text;
	assert_done(covim_text_decode(&text, file, (covim_format){0}));
	covim_lines expected = texts_lines(texts_str(plain));
	assert_int_equal(text.lines.count, expected.count);
	for (size_t line = 0; line < expected.count; line++)
		texts_assert_equal(text.lines.items[line], expected.items[line]);
	assert_int_equal(text.format.encoding, format.encoding);
	assert_int_equal(text.format.bom, format.bom);
	assert_int_equal(text.format.line_end, format.line_end);
	assert_int_equal(text.format.no_last_newline, format.no_last_newline);
	assert_false(covim_is_binary(file));
	assert_round_trip(file, (covim_format){0});
	covim_lines_release(&expected);
	covim_text_release(&text);
}

#define FORMAT(...) ((covim_format){__VA_ARGS__})

static void encodings_give_the_same_lines(void **state)
{
	assert_decodes(BYTES("é€\n"), "é€\n", FORMAT(0));
	assert_decodes(BYTES("\xEF\xBB\xBFé€\n"), "é€\n", FORMAT(.bom = true));
	assert_decodes(BYTES("\xE9\x80\n"), "é€\n", FORMAT(.encoding = COVIM_CP1252));
	assert_decodes(BYTES("\xE9\n"), "é\n", FORMAT(.encoding = COVIM_LATIN1));
	assert_decodes(BYTES("\xFF\xFE\xE9\0\x3D\xD8\0\xDE\r\0\n\0"), "é😀\n",
	               FORMAT(COVIM_UTF16LE, true, COVIM_CRLF, false));
	assert_decodes(BYTES("\xFE\xFF\0\xE9\x20\xAC"), "é€\n",
	               FORMAT(COVIM_UTF16BE, true, COVIM_LF, true));
}

static void line_ends_are_not_in_the_lines(void **state)
{
	assert_decodes(BYTES("a\r\n\r\nb\r\n"), "a\n\nb\n", FORMAT(.line_end = COVIM_CRLF));
	assert_decodes(BYTES("a\r\rb\r"), "a\n\nb\n", FORMAT(.line_end = COVIM_CR));
	assert_decodes(BYTES("a\r\nb"), "a\nb\n",
	               FORMAT(.line_end = COVIM_CRLF, .no_last_newline = true));
	assert_decodes(BYTES(""), "", FORMAT(0));
	assert_decodes(BYTES("\n"), "\n", FORMAT(0));
}

static void mixed_line_ends_and_stray_bytes_stay_in_their_lines(void **state)
{
	assert_decodes(BYTES("a\r\nb\n"), "a\r\nb\n", FORMAT(0));
	assert_decodes(BYTES("é é\n\xFF\n"), "é é\n\xFF\n", FORMAT(0));
}

static void any_bytes_come_back(void **state)
{
	static const covim_str pieces[] = {
		{"\n", 1},   {"\r", 1},   {"\r\n", 2},     {"a", 1},        {"\0", 1},
		{"é", 2},    {"\x80", 1}, {"\x81", 1},     {"\xE9", 1},     {"\xD8", 1},
		{"\xDC", 1}, {"😀", 4},    {"\xFF\xFE", 2}, {"\xFE\xFF", 2}, {"\xEF\xBB\xBF", 3},
	};
	uint64_t seed = random_seed(1);
	for (size_t round = random_rounds(20000); round; round--) {
		covim_buf file = {0};
		for (size_t count = random_below(&seed, 9); count; count--) {
			covim_str piece =
				pieces[random_below(&seed, sizeof(pieces) / sizeof(*pieces))];
			assert_done(covim_buf_append(&file, piece.data, piece.size));
		}
		assert_round_trip(texts_in(&file),
		                  FORMAT(random_below(&seed, 5), random_below(&seed, 2),
		                         random_below(&seed, 3), random_below(&seed, 2)));
		covim_buf_release(&file);
	}
}

static void assert_encodes(covim_str lines, covim_encoding encoding, covim_str expected)
{
	covim_buf file = {0};
	assert_done(covim_text_encode(lines, FORMAT(.encoding = encoding), &file));
	texts_assert_equal(texts_in(&file), expected);
	covim_buf_release(&file);
}

static void text_that_outgrows_its_encoding_keeps_its_characters(void **state)
{
	assert_encodes(BYTES("é€\n"), COVIM_LATIN1, BYTES("\xE9\x80\n"));
	assert_encodes(BYTES("é漢\n"), COVIM_LATIN1, BYTES("é漢\n"));
	assert_encodes(BYTES("é\xFF\n"), COVIM_UTF16LE, BYTES("é\xFF\n"));
}

static void binary_is_what_git_calls_binary(void **state)
{
	assert_true(covim_is_binary(BYTES("a\0b")));
	assert_true(covim_is_binary(BYTES("a\0b\0")));
	assert_true(covim_is_binary(BYTES("\xFF\xFE\0\0a\0\0\0")));
	char late[8002];
	memset(late, 'a', sizeof(late));
	late[8000] = '\0';
	assert_false(covim_is_binary((covim_str){late, sizeof(late)}));
	assert_true(covim_is_binary((covim_str){late + 1, sizeof(late) - 1}));
}

static void assert_limit(char *bytes, size_t most, const char *name)
{
	covim_text text;
	assert_done(covim_text_decode(&text, (covim_str){bytes, most}, FORMAT(0)));
	covim_text_release(&text);
	assert_null(covim_text_limit((covim_str){bytes, most}));
	covim_str past = {bytes, most + 1};
	assert_int_equal(covim_text_decode(&text, past, FORMAT(0)), COVIM_ELIMIT);
	assert_string_equal(covim_text_limit(past), name);
}

static void each_limit_is_named(void **state)
{
	char *bytes = malloc(COVIM_MAX_FILE_BYTES + 1);
	assert_non_null(bytes);
	memset(bytes, 'a', COVIM_MAX_FILE_BYTES + 1);
	assert_limit(bytes, COVIM_MAX_LINE_BYTES, "a line of more than 16 MiB");
	for (size_t at = 999; at < COVIM_MAX_FILE_BYTES; at += 1000)
		bytes[at] = '\n';
	assert_limit(bytes, COVIM_MAX_FILE_BYTES, "more than 64 MiB");
	memset(bytes, '\n', COVIM_MAX_LINES + 1);
	assert_limit(bytes, COVIM_MAX_LINES, "more than 1,000,000 lines");
	free(bytes);
}

static void assert_meeting(covim_str base, covim_str one, covim_str other, covim_str expected)
{
	covim_doc *first = texts_doc(base);
	covim_doc *second;
	assert_done(covim_doc_fork(&second, first, 2));
	assert_done(covim_doc_assign_file(first, one, NULL));
	assert_done(covim_doc_assign_file(second, other, NULL));
	texts_assert_file(first, one);
	assert_done(covim_doc_merge(first, second, NULL));
	texts_assert_file(first, expected);
	covim_report report;
	assert_done(covim_doc_report(first, &report));
	assert_int_equal(report.conflicts, 0);
	covim_report_release(&report);
	covim_doc_free(first);
	covim_doc_free(second);
}

static void converting_a_file_keeps_the_others_edit(void **state)
{
	assert_meeting(BYTES("é\nb\n"), BYTES("\xE9\r\nb\r\n"), BYTES("éé\nb\nc"),
	               BYTES("\xE9\xE9\r\nb\r\nc"));
	assert_meeting(BYTES("a\n"),
	               BYTES("\xFF\xFE"
	                     "a\0\n\0"),
	               BYTES("ab\n"),
	               BYTES("\xFF\xFE"
	                     "a\0b\0\n\0"));
}

static void removing_the_last_accent_does_not_change_the_encoding(void **state)
{
	assert_meeting(BYTES("\xE9\nb\nc\n"), BYTES("b\nc\n"), BYTES("\xE9\nb\nc\xE8\n"),
	               BYTES("b\nc\xE8\n"));
}

static void the_bytes_that_a_document_gives_are_no_edit(void **state)
{
	covim_doc *doc = texts_doc(BYTES("\xE9\n"));
	assert_done(covim_doc_insert(doc, 1, &BYTES("漢"), 1));
	uint32_t counter = covim_doc_next_id(doc).counter;
	assert_done(covim_doc_assign_file(doc, BYTES("é\n漢\n"), NULL));
	assert_int_equal(covim_doc_next_id(doc).counter, counter);
	covim_doc_free(doc);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(encodings_give_the_same_lines),
		cmocka_unit_test(line_ends_are_not_in_the_lines),
		cmocka_unit_test(mixed_line_ends_and_stray_bytes_stay_in_their_lines),
		cmocka_unit_test(any_bytes_come_back),
		cmocka_unit_test(text_that_outgrows_its_encoding_keeps_its_characters),
		cmocka_unit_test(binary_is_what_git_calls_binary),
		cmocka_unit_test(each_limit_is_named),
		cmocka_unit_test(converting_a_file_keeps_the_others_edit),
		cmocka_unit_test(removing_the_last_accent_does_not_change_the_encoding),
		cmocka_unit_test(the_bytes_that_a_document_gives_are_no_edit),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
