#include "vimbridge/agent/local/waiting_line.h"

#include "vimbridge/base/json.h"

#include <utlist.h>

typedef struct waiting_request {
	json_t *pair;
	bool was_asked;
	struct waiting_request *prev, *next;
} waiting_request;

static const json_t *payload_of(const waiting_request *one)
{
	return json_array_get(one->pair, 1);
}

static bool may_overtake(const waiting_line *self, const json_t *later, const json_t *earlier)
{
	const json_t *buffer = json_object_get(earlier, "buffer");
	const json_t *other = json_object_get(later, "buffer");
	const char *op = text_field(later, "op").data;
	if (!buffer || !self->is_unordered)
		return !buffer;
	return text_equal(op, "look") || text_equal(op, "cursor") || text_equal(op, "words") ||
	       (other && !json_equal(buffer, other));
}

/* `one` is in the line, or about to join it. */
static bool has_turn(const waiting_line *self, waiting_request *one, waiting_test *must_wait,
                     void *context)
{
	for (const waiting_request *ahead = self->first; ahead && ahead != one; ahead = ahead->next)
		if (!may_overtake(self, payload_of(one), payload_of(ahead)))
			return false;
	bool is_new = !one->was_asked;
	one->was_asked = true;
	return !must_wait(context, payload_of(one), is_new);
}

void waiting_line_add(waiting_line *self, json_t *pair, waiting_test *must_wait,
                      waiting_serve *serve, void *context)
{
	waiting_request one = {.pair = pair};
	if (text_equal(text_field(payload_of(&one), "op").data, "hello"))
		self->is_unordered = json_is_true(json_object_get(payload_of(&one), "unordered"));
	if (has_turn(self, &one, must_wait, context)) {
		serve(context, pair);
		return;
	}
	waiting_request *kept = must_have(malloc(sizeof *kept));
	*kept = one;
	DL_APPEND(self->first, kept);
}

void waiting_line_advance(waiting_line *self, waiting_test *must_wait, waiting_serve *serve,
                          void *context)
{
	for (waiting_request *one = self->first, *next; one; one = next) {
		next = one->next;
		if (!has_turn(self, one, must_wait, context))
			continue;
		DL_DELETE(self->first, one);
		serve(context, one->pair);
		free(one);
	}
}

bool waiting_line_is_empty(const waiting_line *self)
{
	return !self->first;
}
