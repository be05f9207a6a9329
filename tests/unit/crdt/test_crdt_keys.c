/* Keys that continue the last one take a short way. It must write the log that the state shows. */
#include "tests/support/edits.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define KEYS 1200

static void assert_log_agrees(covim_doc *doc)
{
	covim_doc *loaded;
	assert_ok(covim_doc_new(&loaded, COVIM_POLICY_COVIM, 9));
	replica_send(doc, loaded);
	replica_assert_agree(doc, loaded);
	covim_doc_free(loaded);
}

static void press(covim_doc *doc, size_t at, size_t removed, const char *text)
{
	assert_ok(covim_doc_splice_chars(doc, at, removed, (covim_str){text, strlen(text)}));
}

/* "b" and "c" are neighbours in the document and in the log's text, but their ids are not. */
static void backspace_after_erasing_from_two_bursts(void **state)
{
	struct pair pair = pair_new("-");
	press(pair.ann, 1, 0, "xyab");
	press(pair.ann, 0, 1, "");
	press(pair.ann, 4, 0, "c");
	press(pair.ann, 3, 2, "");
	press(pair.ann, 2, 1, "");
	pair_expect(pair, "xy", "");
}

struct typist {
	uint64_t random;
	covim_doc *doc;
	char model[MAX_TEXT];
	size_t cursor; /* in code points */
};

static size_t offset_of_char(const char *text, size_t chars)
{
	size_t offset = 0;
	while (text[offset] && ((text[offset] & 0xc0) == 0x80 || chars-- > 0))
		offset++;
	return offset;
}

static size_t allocations_left;

static void *scarce_realloc(void *block, size_t bytes)
{
	return allocations_left-- ? realloc(block, bytes) : NULL;
}

/* Does nothing where the text ends too soon. Now and then memory runs out first. */
static void edit(struct typist *self, size_t at, size_t removed, const char *text)
{
	size_t from = offset_of_char(self->model, at);
	if (at > self->cursor ||
	    (removed && !self->model[offset_of_char(self->model, at + removed - 1)]))
		return;
	allocations_left = random_below(&self->random, 16);
	covim_set_realloc(scarce_realloc);
	covim_status status =
		covim_doc_splice_chars(self->doc, at, removed, (covim_str){text, strlen(text)});
	covim_set_realloc(NULL);
	if (status == COVIM_ENOMEM)
		press(self->doc, at, removed, text);
	else
		assert_ok(status);
	model_replace(self->model, from, offset_of_char(self->model, at + removed), text,
	              strlen(text));
	self->cursor = at;
	for (; *text; text++)
		self->cursor += (*text & 0xc0) != 0x80;
}

static void press_one_kind(struct typist *self, size_t count)
{
	static const char *const letters[] = {"a", "b", "c", "d", "é", "→", "𝄞", "word", "\n"};
	size_t kind = random_below(&self->random, 7);
	if (kind == 6)
		self->cursor = random_below(&self->random, self->cursor + 1);
	while (count--) {
		if (kind == 0)
			edit(self, self->cursor - 1, 1, "");
		else if (kind == 1)
			edit(self, self->cursor, 1, "");
		else if (kind == 2 && count < 2)
			edit(self, self->cursor - 1 - count, 1 + count, "");
		else
			edit(self, self->cursor, 0,
			     letters[random_below(&self->random, 8 + !count)]);
	}
}

static void random_keys_give_their_text_and_log(void **state)
{
	uint64_t seed = random_seed(1);
	for (size_t i = 0; i < random_rounds(20); i++) {
		struct typist self = {.random = seed + i, .model = "-"};
		assert_ok(covim_doc_new(&self.doc, COVIM_POLICY_COVIM, 1));
		press(self.doc, 0, 0, self.model);
		for (size_t keys = 0, count; keys < KEYS; keys += count) {
			count = 1 + random_below(&self.random, keys || i % 2 ? 6 : KEYS);
			press_one_kind(&self, count);
		}
		covim_buf text = {0};
		assert_ok(covim_doc_read(self.doc, 0, covim_doc_line_count(self.doc), &text));
		if (text.size != strlen(self.model) + 1 ||
		    memcmp(text.data, self.model, text.size - 1) != 0)
			fail_msg("another text with COVIM_SEED=%" PRIu64, seed + i);
		assert_log_agrees(self.doc);
		covim_buf_release(&text);
		covim_doc_free(self.doc);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(backspace_after_erasing_from_two_bursts),
		cmocka_unit_test(random_keys_give_their_text_and_log),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
