/* The sync protocol between nodes that are wired together in memory. */
#include "tests/support/member.h"
#include "tests/support/net_checks.h"
#include "vimbridge/net/sync/framing.h"

#define CAP_MEGABYTES 700

enum {
	ANN,
	BOB,
	CAT,
	DAN,
	MEMBERS
};

/* One direction of a link. */
typedef struct {
	sync_peer *from, *to;
	bool stalled;
	size_t frames, bytes, batches;
} pipe_end;

static member *members[MEMBERS];
static pipe_end pipes[MEMBERS][MEMBERS];
static bool is_synced;
static sync_result outcome;

static int set_up(void **state)
{
	static const char *const names[] = {"ann", "bob", "cat", "dan"};
	for (size_t i = 0; i < MEMBERS; i++)
		members[i] = member_new(names[i], i + 1);
	return 0;
}

static void join(size_t a, size_t b)
{
	net_error error;
	sync_peer *at_a = sync_peer_new(members[a]->node, &error);
	sync_peer *at_b = sync_peer_new(members[b]->node, &error);
	pipes[a][b] = (pipe_end){.from = at_a, .to = at_b};
	pipes[b][a] = (pipe_end){.from = at_b, .to = at_a};
}

static void cut(size_t a, size_t b)
{
	sync_peer_free(pipes[a][b].from);
	sync_peer_free(pipes[a][b].to);
	pipes[a][b] = pipes[b][a] = (pipe_end){0};
}

static int tear_down(void **state)
{
	for (size_t a = 0; a < MEMBERS; a++)
		for (size_t b = 0; b < a; b++)
			cut(a, b);
	for (size_t i = 0; i < MEMBERS; i++)
		member_free(members[i]);
	return 0;
}

static bool carry_frame(pipe_end *pipe)
{
	sync_frame frame;
	if (!pipe->from || pipe->stalled || !sync_peer_next(pipe->from, &frame))
		return false;
	wire_writer bytes = {0};
	wire_put(&bytes, frame.head.data, frame.head.size);
	wire_put(&bytes, frame.body.data, frame.body.size);
	pipe->frames++;
	pipe->bytes += bytes.buf.size;
	pipe->batches += frame.head.data[0] == FRAME_BATCH;
	sync_peer_receive(pipe->to, wire_written(&bytes));
	covim_buf_release(&bytes.buf);
	return true;
}

static bool carry_one_each(void)
{
	bool any = false;
	for (size_t a = 0; a < MEMBERS; a++)
		for (size_t b = 0; b < MEMBERS; b++)
			any |= carry_frame(&pipes[a][b]);
	return any;
}

static void settle(void)
{
	while (carry_one_each())
		continue;
}

static void pass_seconds(unsigned seconds)
{
	while (seconds-- > 0) {
		for (size_t i = 0; i < MEMBERS; i++)
			sync_tick(members[i]->node);
		settle();
	}
}

static void on_synced(void *context, const sync_result *result)
{
	is_synced = true;
	outcome = *result;
}

/* Stops at the very frame that ends the wave. */
static void get_synced(size_t who)
{
	is_synced = false;
	assert_true(sync_start_wave(members[who]->node, on_synced, NULL));
	while (!is_synced && carry_one_each())
		continue;
}

static void fill(size_t who, unsigned docs)
{
	for (unsigned doc = 0; doc < docs; doc++)
		member_type(members[who], doc, "text");
}

static void meeting_again_costs_only_what_changed(void **state)
{
	fill(ANN, 2000);
	join(ANN, BOB);
	settle();
	assert_int_equal(members[BOB]->takes, 2000);
	assert_int_equal(pipes[BOB][ANN].batches, 0);
	cut(ANN, BOB);
	member_type(members[BOB], 77, "!");
	join(ANN, BOB);
	settle();
	assert_string_equal(member_text(members[ANN], 77), "text!");
	assert_int_equal(pipes[ANN][BOB].batches + pipes[BOB][ANN].batches, 1);
	assert_in_range(pipes[BOB][ANN].bytes, 1, 6000);
}

static void a_key_is_one_small_frame_encoded_once(void **state)
{
	fill(ANN, 100);
	for (size_t leaf = BOB; leaf < MEMBERS; leaf++)
		join(ANN, leaf);
	settle();
	pipe_end before = pipes[ANN][DAN];
	size_t answers = pipes[DAN][ANN].frames;
	members[ANN]->encodes = 0;
	member_type(members[ANN], 5, "x");
	settle();
	assert_string_equal(member_text(members[DAN], 5), "textx");
	assert_int_equal(members[ANN]->encodes, 1);
	assert_int_equal(pipes[ANN][DAN].frames - before.frames, 1);
	assert_in_range(pipes[ANN][DAN].bytes - before.bytes, 1, 100);
	assert_int_equal(pipes[DAN][ANN].frames, answers);
}

static void a_wave_reaches_both_ends_of_a_chain(void **state)
{
	fill(ANN, 50);
	for (unsigned doc = 100; doc < 150; doc++)
		member_type(members[DAN], doc, "far");
	join(ANN, BOB);
	join(BOB, CAT);
	join(CAT, DAN);
	get_synced(ANN);
	assert_true(is_synced);
	assert_int_equal(outcome.reached, 1);
	assert_string_equal(member_text(members[ANN], 149), "far");
	assert_string_equal(member_text(members[DAN], 49), "text");
	for (size_t i = 0; i < MEMBERS; i++)
		assert_int_equal(members[i]->uncommitted, 0);
}

static void a_mesh_comes_to_rest(void **state)
{
	for (size_t a = 0; a < MEMBERS; a++) {
		member_type(members[a], 0, "x");
		for (size_t b = 0; b < a; b++)
			join(a, b);
	}
	get_synced(CAT);
	assert_int_equal(outcome.reached, 3);
	settle();
	assert_string_equal(member_text(members[ANN], 0), member_text(members[DAN], 0));
}

static void a_slow_peer_gets_one_batch_for_many_keys(void **state)
{
	join(ANN, BOB);
	join(ANN, CAT);
	settle();
	pipes[ANN][CAT].stalled = true;
	for (int i = 0; i < 500; i++) {
		member_type(members[ANN], 0, "x");
		settle();
	}
	assert_int_equal(pipes[ANN][BOB].batches, 500);
	get_synced(BOB);
	assert_false(is_synced);
	pass_seconds(5);
	assert_true(is_synced);
	pipes[ANN][CAT].stalled = false;
	settle();
	assert_int_equal(pipes[ANN][CAT].batches, 1);
	assert_int_equal(strlen(member_text(members[CAT], 0)), 500);
}

static void steady_typing_does_not_starve_other_documents(void **state)
{
	join(ANN, BOB);
	settle();
	fill(ANN, 2);
	for (int i = 0; i < 3; i++) {
		member_type(members[ANN], 0, "x");
		carry_frame(&pipes[ANN][BOB]);
	}
	assert_string_equal(member_text(members[BOB], 1), "text");
}

static void silence_fails_a_link_and_idleness_does_not(void **state)
{
	join(ANN, BOB);
	pass_seconds(100);
	const sync_peer_info *ann = sync_peer_about(pipes[BOB][ANN].from);
	assert_string_equal(ann->failure.text, "");
	pipes[ANN][BOB].stalled = true;
	pass_seconds(9);
	assert_string_equal(ann->failure.text, "went silent");
}

static void a_refusal_is_reported_and_mended(void **state)
{
	join(ANN, BOB);
	join(BOB, CAT);
	members[CAT]->refusal = "the disk is full";
	member_type(members[ANN], 0, "one");
	get_synced(ANN);
	assert_string_equal(outcome.problem.text,
	                    "cat could not take in changes: the disk is full");
	members[CAT]->refusal = NULL;
	get_synced(ANN);
	assert_string_equal(outcome.problem.text, "");
	assert_string_equal(member_text(members[CAT], 0), "one");

	members[CAT]->refusal = "the disk is full";
	member_type(members[ANN], 0, " two");
	settle();
	members[CAT]->refusal = NULL;
	pass_seconds(16);
	assert_string_equal(member_text(members[CAT], 0), "one two");
}

static void a_wave_does_not_hide_a_failed_commit_or_a_lost_link(void **state)
{
	join(ANN, BOB);
	members[BOB]->commit_failure = "the disk is full";
	get_synced(ANN);
	assert_mentions(outcome.problem.text, "bob could not store");
	pipes[BOB][ANN].stalled = true;
	get_synced(ANN);
	cut(ANN, BOB);
	assert_true(is_synced);
	assert_string_equal(outcome.lost.text, "the link to bob broke");
}

static void differing_states_are_announced_on_both_sides(void **state)
{
	join(ANN, BOB);
	join(ANN, CAT);
	members[BOB]->hash_error = 1;
	member_type(members[ANN], 0, "x");
	get_synced(ANN);
	assert_int_equal(members[ANN]->divergences, 1);
	assert_int_equal(members[BOB]->divergences, 1);
	member_type(members[ANN], 0, "y");
	pass_seconds(7);
	assert_int_equal(members[BOB]->divergences, 2);
	assert_int_equal(members[CAT]->divergences, 0);
}

static void presence_lasts_while_any_path_does(void **state)
{
	for (size_t i = 0; i < MEMBERS; i++)
		join(i, (i + 1) % MEMBERS);
	settle();
	sync_set_presence(members[ANN]->node, wire_str("line 3"));
	settle();
	assert_string_equal(members[CAT]->presence, "ann=line 3");
	cut(ANN, BOB);
	settle();
	sync_set_presence(members[ANN]->node, wire_str("line 4"));
	settle();
	assert_string_equal(members[BOB]->presence, "ann=line 4");
	cut(ANN, DAN);
	settle();
	assert_string_equal(members[BOB]->presence, "ann=");
}

static const char *departure_at(size_t who)
{
	static net_peer left;
	return sync_take_departure(members[who]->node, &left) ? left.name : "";
}

static void leaving_for_good_outranks_a_lost_link_and_reaches_latecomers(void **state)
{
	join(ANN, BOB);
	join(ANN, CAT);
	join(BOB, CAT);
	settle();
	pipes[ANN][CAT].stalled = true;
	sync_leave_for_good(members[ANN]->node);
	sync_set_presence(members[ANN]->node, wire_str("too late"));
	cut(ANN, BOB);
	settle();
	assert_string_equal(departure_at(BOB), "");
	pipes[ANN][CAT].stalled = false;
	settle();
	cut(ANN, CAT);
	join(BOB, DAN);
	settle();
	for (size_t who = BOB; who < MEMBERS; who++) {
		assert_string_equal(departure_at(who), "ann");
		assert_string_equal(departure_at(who), "");
	}
}

static void in_a_crowd_a_cursor_moves_once_a_second(void **state)
{
	join(ANN, BOB);
	settle();
	for (char agent = 10; agent < 30; agent++)
		sync_peer_receive(pipes[BOB][ANN].to,
		                  (covim_str){(char[]){FRAME_PRESENCE, agent, 2, 0}, 4});
	pass_seconds(1);
	for (const char *column = "123"; *column; column++) {
		sync_set_presence(members[ANN]->node, (covim_str){column, 1});
		settle();
	}
	assert_string_equal(members[BOB]->presence, "ann=1");
	pass_seconds(1);
	assert_string_equal(members[BOB]->presence, "ann=3");
}

static void assert_frame_fails_link(covim_str frame, const char *cause)
{
	join(ANN, BOB);
	settle();
	sync_peer_receive(pipes[ANN][BOB].to, frame);
	assert_mentions(sync_peer_about(pipes[ANN][BOB].to)->failure.text, cause);
	cut(ANN, BOB);
}

static void senseless_frames_fail_the_link(void **state)
{
	static char presence[4 + NET_MAX_PRESENCE_BYTES + 1] = {FRAME_PRESENCE, 9, 2, 0};
	assert_frame_fails_link(wire_str(""), "does not allow");
	assert_frame_fails_link(wire_str("\x7f"), "does not allow");
	assert_frame_fails_link(wire_str("\x01\x01"), "does not allow");
	assert_frame_fails_link(wire_str("\x03short"), "malformed");
	assert_frame_fails_link(wire_str("\x08\x01\xff\xff\xff\xff\x0f"), "malformed");
	assert_frame_fails_link((covim_str){presence, sizeof presence}, "malformed");
	assert_frame_fails_link((covim_str){"\x0a\x09\x03\x00\x02", 5}, "malformed");
}

static void assert_rules_refused(char rules, const char *cause)
{
	net_error error;
	sync_frame frame;
	sync_peer *peer = sync_peer_new(members[ANN]->node, &error);
	const sync_peer_info *about = sync_peer_about(peer);
	sync_peer_receive(peer, (covim_str){(char[]){FRAME_HELLO, rules, 9, 2, 'c', 'y', 0}, 7});
	sync_peer_receive(peer, (covim_str){(char[]){FRAME_INVENTORY}, 1});
	assert_false(about->greeted || about->ready);

	/* Our hello tells the other side why, and is all that goes out. */
	assert_true(sync_peer_next(peer, &frame));
	assert_memory_equal(frame.head.data, ((char[]){FRAME_HELLO, WIRE_RULES}), 2);
	assert_false(sync_peer_next(peer, &frame));
	assert_string_equal(about->name, "cy");
	assert_mentions(about->failure.text, "of the merge rules");
	assert_mentions(about->failure.text, cause);
	sync_peer_free(peer);
}

static void other_rules_are_named_and_nothing_is_traded(void **state)
{
	fill(ANN, 1);
	assert_rules_refused(WIRE_RULES + 1, "upgrade here");
	assert_rules_refused(WIRE_RULES - 1, "upgrade there");
}

static void later_fields_and_optional_frames_are_passed_over(void **state)
{
	static const char hello[] = {FRAME_HELLO, WIRE_RULES, 9, 0, 2, 40, 1, 'x', 41, 0};
	net_error error;
	sync_peer *peer = sync_peer_new(members[ANN]->node, &error);
	sync_peer_receive(peer, (covim_str){hello, sizeof hello});
	sync_peer_receive(peer, wire_str("\x80later"));
	sync_peer_receive(peer, (covim_str){(char[]){FRAME_INVENTORY}, 1});
	sync_peer_receive(peer, wire_str("\xff"));
	assert_true(sync_peer_about(peer)->ready);
	assert_string_equal(sync_peer_about(peer)->failure.text, "");
	sync_peer_free(peer);
}

static void a_claimed_length_costs_no_memory(void **state)
{
	join(ANN, BOB);
	wire_writer stream = {0};
	wire_put_number(&stream, SYNC_MAX_FRAME_BYTES);
	framing_backlog backlog = {0};
	assert_true(framing_read(&stream.buf, &backlog, pipes[ANN][BOB].to, (framing_deadline){0}));
	assert_in_range(stream.buf.capacity, 1, 1024);
	wire_rewind(&stream);
	wire_put_number(&stream, SYNC_MAX_FRAME_BYTES + 1);
	assert_false(
		framing_read(&stream.buf, &backlog, pipes[ANN][BOB].to, (framing_deadline){0}));
	covim_buf_release(&stream.buf);
}

static bool at_once(const void *context)
{
	return true;
}

static void an_open_document_overtakes_a_queue_and_a_backlog(void **state)
{
	doc_id open = member_doc_id(4);
	framing_cursor cursor = {0};
	framing_backlog backlog = {0};
	framing_deadline short_slice = {at_once, NULL};
	wire_writer stream = {0};
	fill(ANN, 5);
	join(ANN, BOB);
	settle();
	members[ANN]->urgent = members[BOB]->urgent = &open;
	for (unsigned doc = 0; doc < 5; doc++)
		member_type(members[ANN], doc, "!");
	assert_true(framing_write(&cursor, pipes[ANN][BOB].from, &stream, 4096, short_slice));
	assert_true(framing_read(&stream.buf, &backlog, pipes[ANN][BOB].to, short_slice));
	assert_string_equal(member_text(members[BOB], 4), "text!");
	assert_string_equal(member_text(members[BOB], 0), "text");

	framing_write(&cursor, pipes[ANN][BOB].from, &stream, 4096, (framing_deadline){0});
	member_type(members[ANN], 4, "!");
	framing_write(&cursor, pipes[ANN][BOB].from, &stream, 4096, (framing_deadline){0});
	assert_true(framing_read(&stream.buf, &backlog, pipes[ANN][BOB].to, short_slice));
	assert_string_equal(member_text(members[BOB], 4), "text!!");
	assert_string_equal(member_text(members[BOB], 1), "text");
	while (framing_backlog_bytes(&backlog))
		assert_true(framing_read(&stream.buf, &backlog, pipes[ANN][BOB].to, short_slice));
	assert_string_equal(member_text(members[BOB], 3), "text!");
	assert_string_equal(member_text(members[BOB], 4), "text!!");
	assert_int_equal(stream.buf.size, 0);
	covim_buf_release(&stream.buf);
}

static void a_peer_cannot_claim_documents_without_bound(void **state)
{
	net_error error;
	sync_peer *peer = sync_passive_new(members[ANN]->node, "claimant", &error);
	for (unsigned doc = 0; doc <= MAX_DOCUMENTS; doc++) {
		doc_id id = member_doc_id(doc);
		assert_false(sync_peer_about(peer)->failure.text[0]);
		sync_passive_holds(peer, &id, &(covim_vector){0});
	}
	assert_mentions(sync_peer_about(peer)->failure.text, "limit of 500000 documents");
	sync_peer_free(peer);
	assert_peak_megabytes_under(CAP_MEGABYTES);
}

/* A key that Cat, who has no link, types in document 0. */
static void write_next_key(wire_writer *frame)
{
	covim_doc *doc = member_doc(members[CAT], 0);
	doc_id id = member_doc_id(0);
	covim_vector before = {0};
	assert_int_equal(covim_doc_vector(doc, &before), COVIM_OK);
	member_type(members[CAT], 0, "x");
	wire_rewind(frame);
	wire_put_byte(frame, FRAME_BATCH);
	wire_put(frame, &id, sizeof id);
	assert_int_equal(covim_doc_encode(doc, &before, &frame->buf), COVIM_OK);
	covim_vector_release(&before);
}

static void changes_that_wait_for_ever_are_refused_past_a_limit(void **state)
{
	join(ANN, BOB);
	settle();
	sync_peer *sender = pipes[ANN][BOB].to;
	wire_writer frame = {0};
	write_next_key(&frame);
	for (size_t i = 0; i <= COVIM_MAX_WAITING_BATCHES; i++) {
		assert_string_equal(sync_peer_about(sender)->problem.text, "");
		write_next_key(&frame);
		sync_peer_receive(sender, wire_written(&frame));
	}
	covim_buf_release(&frame.buf);
	assert_mentions(sync_peer_about(sender)->problem.text, "limit");
	member_type(members[ANN], 1, "the rest goes on");
	settle();
	assert_string_equal(member_text(members[BOB], 1), "the rest goes on");
	assert_peak_megabytes_under(CAP_MEGABYTES);
}

static void a_peer_that_probes_and_never_reads_is_dropped(void **state)
{
	join(ANN, BOB);
	settle();
	for (int i = 0; i < 5000; i++)
		sync_peer_receive(pipes[ANN][BOB].to, wire_str("\x07\x01"));
	assert_mentions(sync_peer_about(pipes[ANN][BOB].to)->failure.text, "does not read");
}

static void admit_guest(size_t host, size_t guest)
{
	join(host, guest);
	sync_peer_make_guest(pipes[host][guest].from);
}

static void a_guests_batch_is_never_taken(void **state)
{
	fill(ANN, 1);
	admit_guest(ANN, BOB);
	settle();
	member_type(members[BOB], 0, "!");
	settle();
	assert_int_equal(pipes[BOB][ANN].batches, 1);
	assert_int_equal(members[ANN]->takes, 0);
	assert_mentions(sync_peer_about(pipes[ANN][BOB].from)->problem.text,
	                "no changes from a guest");
}

static void a_guest_cannot_fail_or_hold_up_a_sync(void **state)
{
	fill(ANN, 1);
	sync_become_guest(members[BOB]->node);
	members[BOB]->refusal = members[BOB]->commit_failure = "made up";
	admit_guest(ANN, BOB);
	get_synced(ANN);
	assert_true(is_synced);
	assert_string_equal(outcome.problem.text, "");

	pipes[BOB][ANN].stalled = true;
	get_synced(ANN);
	pass_seconds(4);
	assert_true(is_synced);
	assert_string_equal(outcome.problem.text, "");
}

static void a_guest_shows_only_itself(void **state)
{
	join(ANN, CAT);
	admit_guest(ANN, BOB);
	join(BOB, DAN);
	settle();
	sync_set_presence(members[BOB]->node, wire_str("here"));
	settle();
	sync_set_presence(members[DAN]->node, wire_str("smuggled"));
	settle();
	assert_string_equal(members[CAT]->presence, "bob=here");

	/* It greets with Cat's id, to speak as her. */
	member *impostor = member_new("eve", CAT + 1);
	cut(BOB, DAN);
	cut(ANN, BOB);
	member_free(members[BOB]);
	members[BOB] = impostor;
	admit_guest(ANN, BOB);
	settle();
	for (int i = 0; i < 9; i++)
		sync_set_presence(impostor->node, wire_str("forged"));
	settle();
	assert_string_equal(members[ANN]->presence, "bob=");
}

static void a_guest_that_comes_back_sees_everybody_again(void **state)
{
	sync_become_guest(members[BOB]->node);
	join(ANN, CAT);
	for (int round = 0; round < 2; round++) {
		admit_guest(ANN, BOB);
		settle();
		assert_int_equal(sync_count_agents(members[BOB]->node), 2);
		assert_int_equal(sync_count_agents(members[CAT]->node), 2);
		cut(ANN, BOB);
		settle();
	}
}

static void other_documents_overtake_a_slow_batch_but_no_probe_does(void **state)
{
	doc_id slow = member_doc_id(0);
	fill(ANN, 2);
	join(ANN, BOB);
	settle();
	members[ANN]->unready = &slow;
	member_type(members[ANN], 0, "!");
	get_synced(BOB);
	member_type(members[ANN], 1, "?");
	pass_seconds(100);
	assert_string_equal(member_text(members[BOB], 0), "text");
	assert_string_equal(member_text(members[BOB], 1), "text?");
	assert_false(is_synced);
	members[ANN]->unready = NULL;
	sync_resume(members[ANN]->node);
	while (!is_synced && carry_one_each())
		continue;
	assert_string_equal(member_text(members[BOB], 0), "text!");
	assert_int_equal(outcome.reached, 1);
	assert_string_equal(outcome.problem.text, "");
}

static void a_wave_waits_for_a_busy_host_and_carries_its_result(void **state)
{
	fill(ANN, 1);
	join(ANN, BOB);
	join(BOB, CAT);
	join(CAT, DAN);
	join(DAN, BOB);
	for (size_t busy = ANN; busy < MEMBERS; busy++) {
		settle();
		members[busy]->is_busy = true;
		get_synced(ANN);
		pass_seconds(100);
		assert_false(is_synced);
		member_type(members[busy], 0, "!");
		members[busy]->is_busy = false;
		sync_resume(members[busy]->node);
		while (!is_synced && carry_one_each())
			continue;
		assert_true(is_synced);
		assert_string_equal(outcome.problem.text, "");
		assert_string_equal(outcome.lost.text, "");
		assert_int_equal(strlen(member_text(members[ANN], 0)), strlen("text!") + busy);
	}
}

static void a_late_refusal_fails_the_wave(void **state)
{
	doc_id doc = member_doc_id(0);
	join(ANN, BOB);
	settle();
	/* Bob's node learns that Ann has it, and nothing of what his host does with it. */
	members[BOB]->puts_off = true;
	members[BOB]->is_busy = true;
	fill(ANN, 1);
	get_synced(ANN);
	sync_refuse(members[BOB]->node, &doc, "it is bad");
	members[BOB]->is_busy = false;
	sync_resume(members[BOB]->node);
	settle();
	assert_true(is_synced);
	assert_string_equal(outcome.problem.text, "bob could not take in changes: it is bad");
}

int main(void)
{
	cap_cpu_time();
	const struct CMUnitTest tests[] = {
		scenario(meeting_again_costs_only_what_changed),
		scenario(a_key_is_one_small_frame_encoded_once),
		scenario(a_wave_reaches_both_ends_of_a_chain),
		scenario(a_mesh_comes_to_rest),
		scenario(a_slow_peer_gets_one_batch_for_many_keys),
		scenario(steady_typing_does_not_starve_other_documents),
		scenario(silence_fails_a_link_and_idleness_does_not),
		scenario(a_refusal_is_reported_and_mended),
		scenario(other_documents_overtake_a_slow_batch_but_no_probe_does),
		scenario(a_wave_waits_for_a_busy_host_and_carries_its_result),
		scenario(an_open_document_overtakes_a_queue_and_a_backlog),
		scenario(a_late_refusal_fails_the_wave),
		scenario(a_wave_does_not_hide_a_failed_commit_or_a_lost_link),
		scenario(differing_states_are_announced_on_both_sides),
		scenario(presence_lasts_while_any_path_does),
		scenario(leaving_for_good_outranks_a_lost_link_and_reaches_latecomers),
		scenario(in_a_crowd_a_cursor_moves_once_a_second),
		scenario(senseless_frames_fail_the_link),
		scenario(other_rules_are_named_and_nothing_is_traded),
		scenario(later_fields_and_optional_frames_are_passed_over),
		scenario(a_guests_batch_is_never_taken),
		scenario(a_guest_cannot_fail_or_hold_up_a_sync),
		scenario(a_guest_shows_only_itself),
		scenario(a_guest_that_comes_back_sees_everybody_again),
		scenario(a_claimed_length_costs_no_memory),
		scenario(a_peer_cannot_claim_documents_without_bound),
		scenario(changes_that_wait_for_ever_are_refused_past_a_limit),
		scenario(a_peer_that_probes_and_never_reads_is_dropped),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
