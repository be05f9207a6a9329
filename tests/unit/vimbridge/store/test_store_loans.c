/* Work on a large document, beside the loop. A loan ends only when the loop runs, so a test sees
 * the document out for as long as it does not run it. */
#include "tests/support/net_checks.h"
#include "vimbridge/base/text.h"
#include "vimbridge/store/content.h"
#include "vimbridge/store/loans.h"

#include <sqlite3.h>
#include <unistd.h>

#define PADDING_LINES 300

static const doc_id large = {{1}};
static const doc_id small = {{2}};

typedef struct {
	char path[40];
	store *storage;
	doc_cache *docs;
	const char *name;
	int64_t now_ms;
	size_t offers;
	char events[64]; /* a letter for each */
	char refusal[128];
} person;

static uv_loop_t loop;
static person ann, bob; /* only Ann lends */

static int64_t give_time(void *context)
{
	return ((person *)context)->now_ms;
}

static covim_site give_site(void *context)
{
	return site_new();
}

static void note_offer(void *context, const doc_id *doc, const covim_vector *vector)
{
	((person *)context)->offers++;
}

static void note_event(void *context, cached_doc *doc, doc_cache_event event)
{
	static const char letters[] = {[DOC_PUBLISHED] = 'P',
	                               [DOC_MERGING] = '(',
	                               [DOC_MERGED] = ')',
	                               [DOC_MEETING] = 'M',
	                               [DOC_GATHERING] = 'G'};
	person *self = context;
	size_t used = strlen(self->events);
	if (event < sizeof letters && used + 1 < sizeof self->events)
		self->events[used] = letters[event];
}

static void note_return(void *context)
{
}

static void note_refusal(void *context, const doc_id *doc, const char *reason)
{
	snprintf(ann.refusal, sizeof ann.refusal, "%s", reason);
}

static void settle(void)
{
	uv_run(&loop, UV_RUN_DEFAULT);
}

static void open_cache(person *self)
{
	self->storage = store_open(self->path);
	doc_cache_host host = {self, give_time, give_site, note_offer, note_event};
	self->docs = doc_cache_open(self->storage, &host, self->name);
	if (self == &ann)
		loans_start(self->docs, &loop, &(loans_host){NULL, note_return, note_refusal});
}

static void close_cache(person *self)
{
	loans_stop(self->docs);
	settle();
	doc_cache_close(self->docs);
	store_close(self->storage);
}

/* What is out is never stored, as after a kill. */
static void kill_and_restart(person *self)
{
	doc_cache_commit(self->docs, true);
	store_fail(self->storage, COVIM_ENOMEM);
	close_cache(self);
	open_cache(self);
}

static cached_doc *doc_of(person *self, const doc_id *id)
{
	return doc_cache_add(self->docs, id);
}

static covim_buf file_with(const doc_id *id, const char *first_line)
{
	covim_buf text = {0};
	text_addf(&text, "%s\n", first_line);
	for (size_t i = 0; id == &large && i < PADDING_LINES; i++)
		text_addf(&text, "%0*zu\n", (int)(LOAN_LARGE_BYTES / PADDING_LINES), i);
	return text;
}

static void assert_first_line(person *self, const doc_id *id, const char *line)
{
	covim_buf wanted = file_with(id, line);
	covim_buf shown = {0};
	assert_true(doc_cache_read(self->docs, doc_of(self, id), &shown));
	assert_string_equal(shown.data, wanted.data);
	covim_buf_release(&shown);
	covim_buf_release(&wanted);
}

static void save_first_line(person *self, const doc_id *id, const char *line)
{
	covim_buf text = file_with(id, line);
	self->now_ms++;
	assert_null(doc_cache_assign(self->docs, doc_of(self, id), text_in(&text)));
	covim_buf_release(&text);
}

typedef struct {
	size_t column;
	const char *keys;
} typing;

static covim_status type_keys(void *context, covim_doc *view)
{
	const typing *typed = context;
	covim_pos at = {0, typed->column};
	return covim_doc_splice(view, at, at, text_of(typed->keys));
}

static void type(person *self, const doc_id *id, size_t column, const char *keys)
{
	assert_int_equal(doc_cache_edit(self->docs, doc_of(self, id), false, type_keys,
	                                &(typing){column, keys}),
	                 COVIM_OK);
}

static void send_news(person *from, person *to, const doc_id *id)
{
	covim_buf batch = {0};
	assert_null(doc_cache_encode(from->docs, id, &doc_of(to, id)->row.offered, &batch));
	assert_null(doc_cache_take(to->docs, id, text_in(&batch)));
	covim_buf_release(&batch);
}

static void begin_file(person *self, const doc_id *id)
{
	covim_buf text = file_with(id, "one two three");
	covim_buf genesis = {0};
	cached_doc *doc = doc_of(self, id);
	assert_int_equal(content_genesis(text_in(&text), &genesis), COVIM_OK);
	doc_cache_start(self->docs, doc, text_in(&genesis));
	doc_cache_set_copy(self->docs, doc, &doc->row.shown, content_hash(text_in(&text)));
	covim_buf_release(&genesis);
	covim_buf_release(&text);
}

static int set_up(void **state)
{
	uv_loop_init(&loop);
	ann = (person){"/tmp/covim-loans-XXXXXX", .name = "ann", .now_ms = 1000000};
	bob = (person){"/tmp/covim-loans-XXXXXX", .name = "bob", .now_ms = 2000000};
	for (person *one = &ann; one; one = one == &ann ? &bob : NULL) {
		close(mkstemp(one->path));
		open_cache(one);
		doc_cache_set_linked(one->docs, true);
		begin_file(one, &large);
		begin_file(one, &small);
		one->offers = 0;
	}
	return 0;
}

static int tear_down(void **state)
{
	for (person *one = &ann; one; one = one == &ann ? &bob : NULL) {
		assert_null(store_failure(one->storage));
		close_cache(one);
		unlink(one->path);
	}
	return uv_loop_close(&loop);
}

/* Ann has a draft, and Bob's change to the same line waits for her. */
static void collide_while_apart(void)
{
	doc_cache_set_apart(ann.docs, true);
	save_first_line(&ann, &large, "one 2 three");
	save_first_line(&bob, &large, "one II three");
	send_news(&bob, &ann, &large);
	settle();
	assert_int_equal(doc_of(&ann, &large)->row.waiting, 1);
	ann.offers = 0;
	memset(ann.events, 0, sizeof ann.events);
}

static void go_online(void)
{
	doc_cache_set_apart(ann.docs, false);
	doc_cache_publish_all(ann.docs);
	assert_true(loan_is_out(doc_of(&ann, &large)));
}

static void assert_met(void)
{
	const store_document *row = &doc_of(&ann, &large)->row;
	assert_false(loans_are_out(ann.docs));
	assert_int_equal(row->layers, STORE_SHARED);
	assert_true(row->counted);
	assert_int_equal(row->conflicts, 1);
	send_news(&ann, &bob, &large);
	assert_first_line(&ann, &large, "one II three");
	assert_first_line(&bob, &large, "one II three");
	doc_cache_count(bob.docs, doc_of(&bob, &large));
	assert_int_equal(doc_of(&bob, &large)->row.conflicts, 1);
}

static void others_go_on_during_a_merge_which_is_told_and_stored_at_its_end(void **state)
{
	collide_while_apart();
	go_online();
	assert_int_equal(ann.offers, 0);
	assert_string_equal(ann.events, "");
	type(&bob, &small, 3, "!");
	send_news(&bob, &ann, &small);
	assert_first_line(&ann, &small, "one! two three");
	assert_true(loan_is_out(doc_of(&ann, &large)));
	settle();
	assert_string_equal(ann.events, "()P()");
	assert_int_equal(ann.offers, 2);
	assert_int_equal(doc_of(&ann, &large)->lineage, 1);
	kill_and_restart(&ann);
	assert_met();
}

static void a_kill_during_a_merge_loses_nothing_and_the_next_start_ends_it(void **state)
{
	collide_while_apart();
	go_online();
	kill_and_restart(&ann);
	assert_false(doc_cache_is_apart(ann.docs));
	assert_true(loan_is_out(doc_of(&ann, &large)));
	settle();
	assert_met();
}

static void a_stop_waits_for_the_merge(void **state)
{
	collide_while_apart();
	go_online();
	close_cache(&ann);
	open_cache(&ann);
	assert_met();
}

static void whoever_needs_the_document_gets_it_with_the_work_done(void **state)
{
	collide_while_apart();
	go_online();
	assert_first_line(&ann, &large, "one II three");
	assert_false(loan_is_out(doc_of(&ann, &large)));
	assert_true(loans_are_out(ann.docs));
	settle();
	assert_met();
}

static void batches_wait_and_follow_the_mode_of_their_turn(void **state)
{
	type(&bob, &large, 3, "a");
	send_news(&bob, &ann, &large);
	assert_true(loan_is_out(doc_of(&ann, &large)));
	type(&bob, &large, 4, "b");
	send_news(&bob, &ann, &large);
	doc_cache_set_apart(ann.docs, true);
	settle();
	assert_first_line(&ann, &large, "onea two three");
	go_online();
	type(&bob, &large, 5, "c");
	send_news(&bob, &ann, &large);
	settle();
	assert_first_line(&ann, &large, "oneabc two three");
}

static void live_keys_stay_on_the_loop_and_cut_off_ones_do_not(void **state)
{
	type(&ann, &large, 3, "!");
	type(&bob, &large, 13, "?");
	send_news(&bob, &ann, &large);
	assert_false(loans_are_out(ann.docs));
	assert_first_line(&ann, &large, "one! two three?");
	send_news(&ann, &bob, &large);

	type(&ann, &large, 8, "s");
	type(&bob, &large, 8, "s");
	ann.now_ms += 60000;
	send_news(&bob, &ann, &large);
	assert_true(loans_are_out(ann.docs));
	settle();
	assert_int_equal(ann.events[strlen(ann.events) - 1], 'G');
	doc_cache_end_gathering(ann.docs);
	assert_true(loans_are_out(ann.docs));
	settle();
	assert_int_equal(doc_cache_meeting_count(ann.docs), 1);
	assert_first_line(&ann, &large, "one! twos three?");
}

static void two_others_typing_that_nobody_confirms_is_judged_on_a_loan(void **state)
{
	person cy = {"/tmp/covim-loans-XXXXXX", .name = "cy", .now_ms = 3000000};
	close(mkstemp(cy.path));
	open_cache(&cy);
	doc_cache_set_linked(cy.docs, true);
	begin_file(&cy, &large);
	for (person *one = &bob; one; one = one == &bob ? &cy : NULL) {
		covim_buf batch = {0};
		covim_vector born = {0};
		assert_int_equal(covim_vector_join(&born, &doc_of(one, &large)->row.shown),
		                 COVIM_OK);
		type(one, &large, 7, "s");
		assert_null(doc_cache_encode(one->docs, &large, &born, &batch));
		assert_null(doc_cache_take(ann.docs, &large, text_in(&batch)));
		settle();
		covim_vector_release(&born);
		covim_buf_release(&batch);
	}
	assert_first_line(&ann, &large, "one twoss three");

	ann.now_ms += 60000;
	doc_cache_check_mixes(ann.docs);
	assert_true(loan_is_out(doc_of(&ann, &large)));
	settle();
	doc_cache_end_gathering(ann.docs);
	settle();
	assert_first_line(&ann, &large, "one twos three");
	close_cache(&cy);
	unlink(cy.path);
}

static void add_noise(covim_buf *text, size_t lines)
{
	for (size_t i = 0; i < lines; i++)
		text_addf(text, "%016llx\n", (unsigned long long)site_new());
}

static void a_long_batch_is_checked_by_the_loan_that_reads_it(void **state)
{
	covim_buf text = file_with(&large, "one two three");
	add_noise(&text, 20000);
	assert_null(doc_cache_assign(ann.docs, doc_of(&ann, &large), text_in(&text)));
	covim_buf_release(&text);
	for (int is_damaged = 0; is_damaged < 2; is_damaged++) {
		doc_cache_commit(ann.docs, true);
		close_cache(&ann);
		sqlite3 *database;
		assert_int_equal(sqlite3_open(ann.path, &database), SQLITE_OK);
		if (is_damaged) {
			sqlite3_exec(database,
			             "UPDATE batches SET sum = sum + 1 WHERE length(data) > 65536",
			             NULL, NULL, NULL);
			assert_int_equal(sqlite3_changes(database), 1);
		}
		sqlite3_close(database);
		open_cache(&ann);
		assert_false(loan_load(ann.docs, doc_of(&ann, &large)));
		settle();
		assert_int_equal(store_failure(ann.storage) != NULL, is_damaged);
	}
	assert_non_null(strstr(store_failure(ann.storage), "damaged"));
	close_cache(&ann);
	open_cache(&ann);
}

static void a_batch_that_is_slow_to_make_is_prepared(void **state)
{
	const doc_id fresh = {{3}};
	covim_buf batch = {0};
	type(&ann, &large, 3, "!");
	assert_true(loan_can_encode(ann.docs, &large, &doc_of(&bob, &large)->row.offered));
	assert_false(loan_can_encode(ann.docs, &large, &(covim_vector){0}));
	settle();
	assert_true(loan_can_encode(ann.docs, &large, &(covim_vector){0}));
	assert_null(doc_cache_encode(ann.docs, &large, &(covim_vector){0}, &batch));
	assert_null(doc_cache_take(bob.docs, &fresh, text_in(&batch)));
	assert_true(covim_vector_covers(&doc_of(&bob, &fresh)->row.shown,
	                                &doc_of(&ann, &large)->row.shown));
	covim_buf_release(&batch);
}

static void a_bad_batch_is_refused_later_and_changes_nothing(void **state)
{
	covim_buf batch = {0};
	type(&bob, &large, 3, "some keys");
	assert_null(doc_cache_encode(bob.docs, &large, &doc_of(&ann, &large)->row.offered, &batch));
	const char *reason =
		doc_cache_take(bob.docs, &small, (covim_str){batch.data, batch.size - 1});
	assert_non_null(reason);
	assert_null(doc_cache_take(ann.docs, &large, (covim_str){batch.data, batch.size - 1}));
	settle();
	assert_string_equal(ann.refusal, reason);
	assert_first_line(&ann, &large, "one two three");
	covim_buf_release(&batch);
}

static void a_purge_during_a_merge_leaves_nothing(void **state)
{
	collide_while_apart();
	go_online();
	type(&bob, &large, 0, "more ");
	send_news(&bob, &ann, &large);
	doc_of(&ann, &large)->standing = DOC_IS_PURGED;
	doc_cache_release(ann.docs, doc_of(&ann, &large), true);
	settle();
	kill_and_restart(&ann);
	assert_int_equal(doc_of(&ann, &large)->row.layers, 0);
	assert_int_equal(doc_of(&ann, &large)->row.offered.count, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		scenario(others_go_on_during_a_merge_which_is_told_and_stored_at_its_end),
		scenario(a_kill_during_a_merge_loses_nothing_and_the_next_start_ends_it),
		scenario(a_stop_waits_for_the_merge),
		scenario(whoever_needs_the_document_gets_it_with_the_work_done),
		scenario(batches_wait_and_follow_the_mode_of_their_turn),
		scenario(live_keys_stay_on_the_loop_and_cut_off_ones_do_not),
		scenario(two_others_typing_that_nobody_confirms_is_judged_on_a_loan),
		scenario(a_long_batch_is_checked_by_the_loan_that_reads_it),
		scenario(a_batch_that_is_slow_to_make_is_prepared),
		scenario(a_bad_batch_is_refused_later_and_changes_nothing),
		scenario(a_purge_during_a_merge_leaves_nothing),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
