/* The editor protocol, spoken by clients that keep their text as a JSON array of lines. */
#include "tests/support/mock_editor_host.h"
#include "tests/support/random.h"
#include "vimbridge/editor/track.h"
#include "vimbridge/store/rows/database.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>

#include <cmocka.h>

typedef struct {
	editor *editor;
	json_t *lines;
	json_t *version;
	json_int_t seen;
	json_t *offer; /* that came since the last request, or NULL */
	json_t *track;
} client;

static workspace agent;
static client clients[MOCK_EDITORS];
static client *const ada = &clients[0];
static client *const bob = &clients[1];

/* Takes the reference to `request`. The reply lives until the next call. */
static json_t *ask(client *self, json_t *request)
{
	static json_t *reply;
	json_decref(reply);
	json_decref(self->offer);
	self->offer = NULL;
	json_object_set_new(request, "buffer", json_integer(1));
	json_object_set_new(request, "seen", json_integer(self->seen));
	reply = editor_request(self->editor, request);
	json_decref(request);
	assert_true(json_is_object(reply));
	return reply;
}

static json_t *demand(client *self, json_t *request)
{
	json_t *reply = ask(self, request);
	if (json_object_get(reply, "error"))
		fail_msg("%s", json_string_value(json_object_get(reply, "error")));
	return reply;
}

static void keep_version(client *self, json_t *reply)
{
	json_t *news = json_object_get(reply, "version");
	if (!news)
		return;
	json_t *counters = json_object_get(self->version, "counters");
	if (json_is_true(json_object_get(news, "whole")))
		json_object_clear(counters);
	json_object_update(counters, json_object_get(news, "counters"));
	json_object_set(self->version, "site", json_object_get(news, "site"));
}

static void splice(client *self, const json_t *hunk)
{
	size_t at = (size_t)json_integer_value(json_object_get(hunk, "line")) - 1;
	const json_t *lines = json_object_get(hunk, "lines");
	for (json_int_t i = 0; i < json_integer_value(json_object_get(hunk, "count")); i++)
		assert_int_equal(json_array_remove(self->lines, at), 0);
	for (size_t i = 0; i < json_array_size(lines); i++)
		assert_int_equal(json_array_insert(self->lines, at + i, json_array_get(lines, i)),
		                 0);
}

static json_t *patch(client *self, json_t *request)
{
	json_t *reply = demand(self, request);
	const json_t *hunks = json_object_get(reply, "hunks");
	for (size_t i = 0; i < json_array_size(hunks); i++)
		splice(self, json_array_get(hunks, i));
	self->seen = json_integer_value(json_object_get(reply, "patch"));
	keep_version(self, reply);
	return reply;
}

static void pull(client *self)
{
	patch(self, json_pack("{ss}", "op", "pull"));
}

static void on_signal(void *connection, json_t *payload)
{
	client *self = connection;
	if (json_object_get(payload, "offer"))
		self->offer = json_incref(json_object_get(payload, "offer"));
	mock_push(&agent, payload);
}

static json_int_t number_in(const json_t *object, const char *key)
{
	return json_integer_value(json_object_get(object, key));
}

/* False if there is none for the client's text. */
static bool take_offer(client *self)
{
	const json_t *offer = self->offer;
	if (!offer || number_in(offer, "seen") != self->seen)
		return false;
	size_t at = (size_t)number_in(offer, "line") - 1;
	const char *old = json_string_value(json_array_get(self->lines, at));
	json_int_t offset = number_in(offer, "offset");
	json_array_set_new(self->lines, at,
	                   json_sprintf("%.*s%s%s", (int)offset, old,
	                                json_string_value(json_object_get(offer, "text")),
	                                old + offset + number_in(offer, "removed")));
	json_object_update(json_object_get(self->version, "counters"),
	                   json_object_get(offer, "counters"));
	self->seen = number_in(offer, "patch");
	return true;
}

static void drop_a_patch(client *self)
{
	demand(self, json_pack("{ss}", "op", "pull"));
}

static void step(client *self, const char *op)
{
	pull(self);
	patch(self, json_pack("{ss si}", "op", op, "count", 1));
}

static json_t *split(const char *text)
{
	json_t *lines = json_array();
	for (const char *end; (end = strchr(text, '\n')); text = end + 1)
		json_array_append_new(lines, json_stringn(text, (size_t)(end - text)));
	return lines;
}

static void edit(client *self, size_t line, size_t count, const char *text, bool typing)
{
	json_t *change = json_pack("{si si so sb}", "line", (int)line, "count", (int)count, "lines",
	                           split(text), "typing", typing);
	splice(self, change);
	keep_version(self, demand(self, json_pack("{ss s[o]}", "op", "edit", "edits", change)));
}

static void type(client *self, size_t line, const char *text)
{
	edit(self, line, 1, text, true);
}

static void load(client *self, json_t *version)
{
	demand(self, json_pack("{ss si sb}", "op", "hello", "protocol", 1, "offers", true));
	json_t *opened = demand(self, json_pack("{ss ss sO* sb}", "op", "open", "path", MOCK_PATH,
	                                        "track", self->track, "modified", true));
	if (json_object_get(opened, "track")) {
		json_decref(self->track);
		self->track = json_incref(json_object_get(opened, "track"));
	}
	self->seen = 0;
	keep_version(self, demand(self, json_pack("{ss sO sO*}", "op", "load", "lines", self->lines,
	                                          "version", version)));
}

static void connect_anew(client *self)
{
	editor_free(self->editor);
	self->editor = agent.editors[self - clients] = editor_new(&agent.host, on_signal, self);
}

static void reconnect(client *self)
{
	connect_anew(self);
	load(self, self->version);
}

/* A new editor reads the file. */
static void restart(client *self)
{
	pull(self);
	connect_anew(self);
	json_decref(self->track);
	self->track = NULL;
	load(self, NULL);
}

static int finish(void **state)
{
	for (size_t i = 0; i < MOCK_EDITORS; i++) {
		json_decref(clients[i].lines);
		json_decref(clients[i].version);
		json_decref(clients[i].offer);
		json_decref(clients[i].track);
	}
	mock_release(&agent);
	return 0;
}

static void start(const char *text)
{
	mock_init(&agent, text);
	for (size_t i = 0; i < MOCK_EDITORS; i++) {
		clients[i] = (client){.editor = agent.editors[i],
		                      .lines = split(text),
		                      .version = json_pack("{s{}}", "counters")};
		connect_anew(&clients[i]);
		load(&clients[i], NULL);
		pull(&clients[i]);
	}
}

static void assert_json(json_t *actual, json_t *expected)
{
	char *texts[] = {json_dumps(actual, JSON_ENCODE_ANY),
	                 json_dumps(expected, JSON_ENCODE_ANY)};
	assert_string_equal(texts[0], texts[1]);
	free(texts[0]);
	free(texts[1]);
	json_decref(expected);
}

static void assert_everybody_has(const char *text)
{
	for (size_t i = 0; i < MOCK_EDITORS; i++) {
		pull(&clients[i]);
		assert_json(clients[i].lines, split(text));
	}
}

static void typing_in_one_line_merges(void **state)
{
	start("one two\n");
	type(ada, 1, "zero one two\n");
	type(bob, 1, "one two three\n");
	assert_everybody_has("zero one two three\n");
}

static void one_signal_of_each_kind_until_the_editor_acts(void **state)
{
	start("one\n");
	for (size_t i = 0; i < MOCK_EDITORS; i++) {
		pull(&clients[i]);
		demand(&clients[i], json_pack("{ss}", "op", "look"));
	}
	agent.signals = 0;
	type(ada, 1, "one!\n");
	type(ada, 1, "one!!\n");
	/* Everybody should look, and all but the writer should pull. */
	assert_int_equal(agent.signals, 2 * MOCK_EDITORS - 1);
}

static void edits_after_a_dropped_patch_land_in_place(void **state)
{
	start("one\ntwo\n");
	edit(bob, 1, 0, "zero\n", false);
	drop_a_patch(ada);
	type(ada, 2, "two!\n");
	assert_everybody_has("zero\none\ntwo!\n");
}

static void a_key_is_offered_and_may_be_taken(void **state)
{
	start("one\ntwo\n");
	pull(ada);
	type(bob, 2, "twxo\n");
	assert_true(take_offer(ada));
	assert_json(ada->lines, split("one\ntwxo\n"));
	json_t *reply = patch(ada, json_pack("{ss}", "op", "pull"));
	assert_json(json_object_get(reply, "hunks"), json_array());

	type(bob, 2, "two\n");
	assert_true(take_offer(ada));
	type(bob, 1, "one!\n");
	type(ada, 2, "two?\n");
	assert_everybody_has("one!\ntwo?\n");
}

static void an_offer_that_is_turned_down_comes_in_a_patch(void **state)
{
	start("one\n");
	pull(ada);
	type(bob, 1, "bone\n");
	assert_non_null(ada->offer);
	type(ada, 1, "ones\n");
	assert_everybody_has("bones\n");
}

static void a_new_agent_does_not_repeat_a_key_that_was_offered(void **state)
{
	start("one\n");
	pull(ada);
	type(bob, 1, "one!\n");
	assert_true(take_offer(ada));
	reconnect(ada);
	assert_everybody_has("one!\n");
}

static void only_keys_are_offered(void **state)
{
	static const char *const texts[] = {"o\nne\n", "ore\n", "", "one\nmore\n"};
	for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
		start("one\ntwo\n");
		pull(ada);
		type(bob, 1, texts[i]);
		assert_null(ada->offer);
		finish(state);
	}
}

static void places_follow_their_text(void **state)
{
	start("one two\n");
	type(bob, 1, "zero\none, two\n");
	type(bob, 2, "one, and two\n");
	json_t *reply = patch(ada, json_pack("{ss s[[iii][iii][iii]]}", "op", "pull", "places", 1,
	                                     5, 1, 1, 4, 0, 9, 99, 0));
	assert_json(json_object_get(reply, "places"),
	            json_pack("[[ii][ii][ii]]", 2, 10, 2, 4, 2, 13));
}

static void an_editor_that_read_an_old_file_takes_nothing_back(void **state)
{
	start("one\ntwo\n");
	type(bob, 1, "one, by bob\n");
	load(ada, NULL);
	type(ada, 2, "two, by ada\n");
	assert_everybody_has("one, by bob\ntwo, by ada\n");
}

static void typing_across_a_published_draft_arrives_once(void **state)
{
	start("one\ntwo\n");
	mock_go_offline(&agent);
	type(ada, 1, "one and\n");
	mock_publish(&agent);
	pull(bob);
	type(bob, 1, "only one and\n");
	type(ada, 1, "one and a\n");
	drop_a_patch(ada);
	type(ada, 1, "one and all\n");
	assert_everybody_has("only one and all\ntwo\n");
}

static void a_paste_brings_back_the_others_typing(void **state)
{
	start("one\ntwo\nthree\n");
	edit(ada, 1, 1, "", false);
	type(bob, 1, "one!\n");
	pull(ada);
	edit(ada, 3, 0, "one\n", false);
	type(ada, 3, "just one\n");
	assert_everybody_has("two\nthree\njust one!\n");
}

static void undo_steps_survive_publishing(void **state)
{
	start("one\ntwo\nthree\n");
	type(ada, 1, "one, live\n");
	mock_go_offline(&agent);
	type(ada, 2, "two, apart\n");
	edit(ada, 3, 1, "", false);
	mock_publish(&agent);
	pull(bob);
	type(bob, 2, "bob: two, apart\n");

	const char *const texts[] = {
		"one, live\nbob: two, apart\n",
		"one, live\nbob: two, apart\nthree\n",
		"one, live\nbob: two\nthree\n",
		"one\nbob: two\nthree\n",
	};
	for (int round = 0; round < 2; round++) {
		for (int i = 1; i <= 3; i++) {
			step(ada, "undo-step");
			assert_everybody_has(texts[i]);
		}
		for (int i = 2; i >= 0; i--) {
			step(ada, "redo-step");
			assert_everybody_has(texts[i]);
		}
	}
}

static void undo_of_an_archived_line_keeps_what_others_wrote_in_it(void **state)
{
	start("one\n");
	mock_go_offline(&agent);
	edit(ada, 2, 0, "a new line\n", false);
	mock_publish(&agent);
	pull(bob);
	type(bob, 2, "a new line, and bob's\n");
	step(ada, "undo-step");
	assert_everybody_has("one\na new line, and bob's\n");
}

/* Typing in undo step `tag`. */
static void type_in_step(client *self, const char *text, int tag)
{
	json_t *change = json_pack("{si si so sb si}", "line", 1, "count", 1, "lines", split(text),
	                           "typing", true, "step", tag);
	splice(self, change);
	keep_version(self, demand(self, json_pack("{ss s[o]}", "op", "edit", "edits", change)));
}

static void count_part(void *count, const undo_part *part)
{
	++*(size_t *)count;
}

static size_t stored_parts(void)
{
	size_t count = 0;
	undo_each(agent.steps, count_part, &count);
	return count;
}

static void keys_within_a_line_write_no_row(void **state)
{
	start("one\n");
	char text[] = "one ......................\n";
	int rows = 0;
	for (size_t i = 4; text[i] == '.'; i++) {
		text[i] = 'x';
		type_in_step(ada, text, 1);
		if (i == 5)
			rows = sqlite3_total_changes(agent.steps.storage->connection);
	}
	assert_int_equal(sqlite3_total_changes(agent.steps.storage->connection), rows);
	restart(ada);
	step(ada, "undo-step");
	assert_everybody_has("one\n");
}

static void a_stored_step_ends_before_what_is_no_step(void **state)
{
	start("one\n");
	type_in_step(ada, "one!\n", 1);
	type_in_step(ada, "one!!\n", 1);
	demand(ada,
	       json_pack("{ss s[] s{ss}}", "op", "edit", "edits", "format", "line_end", "dos"));
	restart(ada);
	step(ada, "undo-step");
	assert_everybody_has("one\n");
	assert_int_equal(covim_doc_format(agent.file.shared).line_end, COVIM_CRLF);
}

static void a_draft_that_is_published_behind_an_editor_makes_no_step(void **state)
{
	start("one\ntwo\n");
	mock_go_offline(&agent);
	type(ada, 1, "one, apart\n");
	edit(ada, 3, 0, "three\n", false);
	mock_publish(&agent);
	reconnect(ada);
	step(ada, "undo-step");
	assert_everybody_has("one, apart\ntwo\n");
	step(ada, "undo-step");
	assert_everybody_has("one\ntwo\n");
}

static void a_redo_in_an_archive_leaves_the_steps_below_as_they_were(void **state)
{
	start("one\n");
	mock_go_offline(&agent);
	type(ada, 1, "one two\n");
	type(ada, 1, "one two three\n");
	step(ada, "undo-step");
	mock_publish(&agent);
	step(ada, "redo-step");
	assert_everybody_has("one two three\n");
	restart(ada);
	step(ada, "undo-step");
	step(ada, "undo-step");
	assert_everybody_has("one\n");
}

static void a_replica_that_dropped_its_undo_can_redo(void **state)
{
	start("one\n");
	mock_go_offline(&agent);
	type(ada, 1, "one, apart\n");
	mock_publish(&agent);
	pull(ada);
	demand(ada, json_pack("{ss si}", "op", "undo-step", "count", 1));
	patch(ada, json_pack("{ss si}", "op", "redo-step", "count", 1));
	assert_everybody_has("one, apart\n");
}

static void opening_keeps_the_last_steps(void **state)
{
	start("");
	for (size_t i = 0; i < TRACK_MOST_STEPS + 2; i++)
		edit(ada, i + 1, 0, i < 2 ? "old\n" : "new\n", false);
	restart(ada);
	assert_int_equal(stored_parts(), TRACK_MOST_STEPS);
	patch(ada, json_pack("{ss si}", "op", "undo-step", "count", 2 * TRACK_MOST_STEPS));
	assert_everybody_has("old\nold\n");
	type(ada, 1, "older\n");
	assert_int_equal(stored_parts(), 1);
}

static editor_file *find_nothing(void *context, const char *path, bool adopt)
{
	return NULL;
}

static void an_editor_hears_if_the_disk_was_not_taken_in(void **state)
{
	start("one\n");
	demand(ada, json_pack("{ss}", "op", "disk"));
	agent.host.find = find_nothing;
	assert_non_null(json_object_get(ask(ada, json_pack("{ss}", "op", "disk")), "error"));
}

static void a_new_agent_gets_only_what_it_lacks(void **state)
{
	start("one\ntwo\n");
	type(ada, 1, "one, stored\n");
	type(bob, 2, "two, by bob\n");
	json_array_set_new(ada->lines, 0, json_string("one, stored and not"));
	reconnect(ada);
	assert_everybody_has("one, stored and not\ntwo, by bob\n");
}

static void any_bytes_travel(void **state)
{
	start("one\n");
	json_t *lines = json_pack("[{ss} s]", "hex", "e9ff", "NUL\nhere");
	demand(ada, json_pack("{ss s[{si si sO}]}", "op", "edit", "edits", "line", 1, "count", 1,
	                      "lines", lines));
	pull(bob);
	assert_json(bob->lines, lines);
	covim_buf file = {0};
	mock_must(covim_doc_read_file(agent.file.shared, &file));
	assert_int_equal(file.size, 12);
	assert_memory_equal(file.data, "\xe9\xff\nNUL\0here\n", 12);
	covim_buf_release(&file);
}

static void bad_requests_change_nothing(void **state)
{
	static const char *const requests[] = {
		"{\"op\": \"dance\"}",
		"{\"op\": \"hello\", \"protocol\": 2}",
		"{\"op\": \"edit\"}",
		"{\"op\": \"edit\", \"edits\": [{\"line\": 3, \"count\": 0, \"lines\": [\"x\"]}]}",
		"{\"op\": \"edit\", \"edits\": [{\"line\": 1, \"count\": 2, \"lines\": []}]}",
		"{\"op\": \"edit\", \"edits\": [{\"line\": 1, \"count\": -1, \"lines\": []}]}",
		"{\"op\": \"edit\", \"edits\": [{\"line\": 1, \"count\": 1, \"lines\": [7]}]}",
		"{\"op\": \"repeat\", \"before\": []}",
		"{\"op\": \"edit\", \"edits\": [], \"format\": {\"encoding\": \"koi8-r\"}}",
		"{\"op\": \"load\", \"lines\": [{\"hex\": \"f\"}]}",
		"{\"op\": \"load\", \"lines\": [], \"version\": {\"site\": \"me\"}}",
		"{\"op\": \"pull\", \"places\": [[0, 0]]}",
		"{\"op\": \"undo-step\", \"count\": \"all\"}",
	};
	start("one\n");
	for (size_t i = 0; i < sizeof requests / sizeof *requests; i++) {
		json_t *reply = ask(ada, json_loads(requests[i], 0, NULL));
		if (!json_is_string(json_object_get(reply, "error")))
			fail_msg("no error for %s", requests[i]);
		load(ada, NULL);
		assert_everybody_has("one\n");
	}
}

static void an_edit_keeps_only_bytes_that_are_there(void **state)
{
	start("one\n");
	const char *shape = "{ss s[{si si so s[ii]}]}";
	const int counts[] = {1, 0, 1};
	const char *const texts[] = {"\n", "\n", ""};
	const int heads[] = {4, 0, 1};
	for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
		json_t *reply = ask(ada, json_pack(shape, "op", "edit", "edits", "line", 1, "count",
		                                   counts[i], "lines", split(texts[i]), "keep",
		                                   heads[i], 0));
		assert_true(json_is_string(json_object_get(reply, "error")));
		load(ada, NULL);
	}
	demand(ada, json_pack(shape, "op", "edit", "edits", "line", 1, "count", 1, "lines",
	                      split("ak\ntre\n"), "keep", 1, 1));
	pull(bob);
	assert_json(bob->lines, split("oak\ntree\n"));
}

static void a_peer_cannot_point_outside_the_workspace(void **state)
{
	static const char *const paths[] = {"docs/a.txt", "../a", "/etc/passwd", "a/../../b", ""};
	start("one\n");
	for (size_t i = 0; i < sizeof paths / sizeof *paths; i++) {
		char blob[100];
		snprintf(blob, sizeof blob, "{\"v\":1,\"path\":\"%s\",\"ends\":[[1,1]]}", paths[i]);
		mock_set_presence(&agent, (covim_str){blob, strlen(blob)});
		json_t *reply = demand(ada, json_pack("{ss}", "op", "look"));
		assert_int_equal(json_array_size(json_object_get(reply, "people")), i == 0);
	}
}

static void edit_at_random(client *self, uint64_t *random, int serial)
{
	size_t lines = json_array_size(self->lines);
	size_t line = random_below(random, lines + 1) + 1;
	const char *old = json_string_value(json_array_get(self->lines, line - 1));
	char text[4096];
	size_t kind = old && strlen(old) < 2000 ? random_below(random, 5) : 0;
	int cut = old ? (int)random_below(random, strlen(old) + 1) : 0;
	if (kind == 0) {
		snprintf(text, sizeof text, "line %d\n", (int)random_below(random, 4));
		edit(self, line, 0, text, false);
	} else if (kind == 1) {
		edit(self, line, 1, "", false);
	} else {
		snprintf(text, sizeof text, "%.*s%s%d%s\n", cut, old, kind == 2 ? "\n" : " ",
		         serial, old + cut);
		type(self, line, text);
	}
}

static void act_at_random(uint64_t *random, int serial)
{
	client *self = &clients[random_below(random, MOCK_EDITORS)];
	size_t action = random_below(random, 20);
	if (random_below(random, 3))
		take_offer(self);
	if (action < 9)
		edit_at_random(self, random, serial);
	else if (action < 12)
		pull(self);
	else if (action == 12)
		drop_a_patch(self);
	else if (action < 16)
		step(self, action == 13 ? "redo-step" : "undo-step");
	else if (action == 16)
		patch(self, json_pack("{ss sb}", "op", "undo-step", "line", true));
	else if (action == 17)
		mock_go_offline(&agent);
	else if (action == 18)
		mock_publish(&agent);
	else if (random_below(random, 2))
		reconnect(self);
	else
		restart(self);
}

static void random_sessions_end_level(void **state)
{
	uint64_t first = random_seed(1);
	for (uint64_t seed = first; seed < first + random_rounds(150); seed++) {
		uint64_t random = seed;
		start("line 0\nline 1\nline 2\n");
		for (int serial = 0; serial < 60; serial++)
			act_at_random(&random, serial);
		mock_publish(&agent);
		covim_buf text = {0};
		covim_doc *shared = agent.file.shared;
		mock_must(covim_doc_read(shared, 0, covim_doc_line_count(shared), &text));
		assert_everybody_has(text.size > 0 ? text.data : "");
		covim_buf_release(&text);
		finish(state);
	}
}

static void assert_text(client *self, json_t *lines)
{
	pull(self);
	assert_json(self->lines, json_incref(lines));
}

/* Alone, each undo and redo gives back the very text, whatever has happened in between. */
static void random_steps_come_back_in_order(void **state)
{
	uint64_t first = random_seed(1);
	for (uint64_t seed = first; seed < first + random_rounds(30); seed++) {
		uint64_t random = seed;
		start("line 0\nline 1\nline 2\n");
		json_t *texts = json_pack("[o]", json_deep_copy(ada->lines));
		size_t done = 0;
		for (int serial = 0; serial < 50; serial++) {
			size_t action = random_below(&random, 12);
			if (action < 4) {
				edit_at_random(ada, &random, serial);
				while (json_array_remove(texts, done + 1) == 0)
					continue;
				json_array_append_new(texts, json_deep_copy(ada->lines));
				done++;
			} else if (action < 7) {
				step(ada, "undo-step");
				done -= done > 0;
			} else if (action == 7) {
				step(ada, "redo-step");
				done += done + 1 < json_array_size(texts);
			} else if (action < 10) {
				(action == 8 ? mock_go_offline : mock_publish)(&agent);
			} else {
				pull(ada);
				(action == 10 ? reconnect : restart)(ada);
			}
			assert_text(ada, json_array_get(texts, done));
		}
		json_decref(texts);
		finish(state);
	}
}

int main(void)
{
#define TEST(name) cmocka_unit_test_teardown(name, finish)
	const struct CMUnitTest tests[] = {
		TEST(typing_in_one_line_merges),
		TEST(one_signal_of_each_kind_until_the_editor_acts),
		TEST(edits_after_a_dropped_patch_land_in_place),
		TEST(a_key_is_offered_and_may_be_taken),
		TEST(an_offer_that_is_turned_down_comes_in_a_patch),
		TEST(a_new_agent_does_not_repeat_a_key_that_was_offered),
		cmocka_unit_test(only_keys_are_offered),
		TEST(places_follow_their_text),
		TEST(an_editor_that_read_an_old_file_takes_nothing_back),
		TEST(typing_across_a_published_draft_arrives_once),
		TEST(a_paste_brings_back_the_others_typing),
		TEST(undo_steps_survive_publishing),
		TEST(undo_of_an_archived_line_keeps_what_others_wrote_in_it),
		TEST(keys_within_a_line_write_no_row),
		TEST(a_stored_step_ends_before_what_is_no_step),
		TEST(a_draft_that_is_published_behind_an_editor_makes_no_step),
		TEST(a_redo_in_an_archive_leaves_the_steps_below_as_they_were),
		TEST(a_replica_that_dropped_its_undo_can_redo),
		TEST(opening_keeps_the_last_steps),
		TEST(an_editor_hears_if_the_disk_was_not_taken_in),
		TEST(a_new_agent_gets_only_what_it_lacks),
		TEST(any_bytes_travel),
		TEST(bad_requests_change_nothing),
		TEST(an_edit_keeps_only_bytes_that_are_there),
		TEST(a_peer_cannot_point_outside_the_workspace),
		cmocka_unit_test(random_sessions_end_level),
		cmocka_unit_test(random_steps_come_back_in_order),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
