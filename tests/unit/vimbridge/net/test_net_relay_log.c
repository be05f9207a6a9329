/* Reading a relay's stream, with the test as a relay that cannot be trusted. */
#include "tests/support/member.h"
#include "tests/support/net_checks.h"
#include "tests/support/random.h"
#include "vimbridge/net/relay/jetstream.h"
#include "vimbridge/net/relay/relay_log.h"

#define MAX_MESSAGES 64

static net_key key;
static member *ann, *bob;
static sync_peer *outlet; /* what Ann sends */
static relay_log reader;  /* Bob's */
static wire_writer messages[MAX_MESSAGES];
static size_t message_count;

static int set_up(void **state)
{
	net_error error;
	net_key_new(&key);
	ann = member_new("ann", 1);
	bob = member_new("bob", 2);
	outlet = sync_passive_new(ann->node, "relay", &error);
	sync_passive_start(outlet);
	log_init(&reader, bob->node, &key);
	reader.peer = sync_passive_new(bob->node, "relay", &error);
	log_restart(&reader, 1, 0);
	return 0;
}

static int tear_down(void **state)
{
	sync_peer_free(outlet);
	sync_peer_free(reader.peer);
	log_release(&reader);
	member_free(ann);
	member_free(bob);
	while (message_count > 0)
		covim_buf_release(&messages[--message_count].buf);
	return 0;
}

static size_t seal(wire_writer *plain)
{
	assert_true(message_count < MAX_MESSAGES);
	message_seal(&messages[message_count], reader.key, plain);
	covim_buf_release(&plain->buf);
	return message_count++;
}

/* Returns the first of the messages that carry the text. */
static size_t ann_types(const char *text)
{
	size_t first = message_count;
	parcel outgoing = {0};
	member_type(ann, 0, text);
	for (sync_frame frame; sync_peer_next(outlet, &frame);)
		if (frame.head.data[0] == FRAME_BATCH)
			parcel_add(&outgoing, &frame);
	parcel_close(&outgoing, reader.key, PARCEL_MIN_PART_BYTES);
	while (outgoing.parts > 0) {
		wire_writer plain = {0};
		parcel_write_part(&outgoing, &plain);
		seal(&plain);
	}
	return first;
}

static void bob_reads(size_t message)
{
	log_read(&reader, reader.position + 1, 0, wire_written(&messages[message]));
}

static size_t batches_that_bob_would_send(void)
{
	size_t count = 0;
	log_rewind_peer(&reader);
	sync_passive_start(reader.peer);
	for (sync_frame frame; sync_peer_next(reader.peer, &frame);)
		count += frame.head.data[0] == FRAME_BATCH;
	return count;
}

static bool can_save_place(void)
{
	wire_writer place = {0};
	bool saved = log_write_place(&reader, "S", &place);
	covim_buf_release(&place.buf);
	return saved;
}

static void changed_and_foreign_messages_are_dropped(void **state)
{
	wire_writer *message = &messages[ann_types("hello")];
	for (size_t at = 0; at < message->buf.size; at++) {
		message->buf.data[at] ^= 1;
		bob_reads(0);
		message->buf.data[at] ^= 1;
		assert_int_equal(reader.last_bad, reader.position);
	}
	reader.key[0] ^= 1;
	bob_reads(0);
	assert_int_equal(bob->takes, 0);
	reader.key[0] ^= 1;
	bob_reads(0);
	assert_string_equal(member_text(bob, 0), "hello");
}

static void a_parcel_is_taken_in_slices_and_only_then_is_the_place_saved(void **state)
{
	enum {
		DOCS = 6
	};
	for (unsigned doc = 1; doc < DOCS; doc++)
		member_type(ann, doc, "more");
	ann_types("hello");
	reader.slice_ns = 1;
	for (size_t message = 0; message < message_count; message++)
		bob_reads(message);
	for (size_t taken = 1; taken < DOCS; taken++) {
		assert_int_equal(bob->takes, taken);
		assert_false(log_is_done(&reader) || can_save_place());
		log_read_on(&reader);
	}
	assert_true(log_is_done(&reader) && can_save_place());
	assert_string_equal(member_text(bob, DOCS - 1), "more");
	assert_int_equal(batches_that_bob_would_send(), 0);
}

static void a_replay_never_reaches_the_host(void **state)
{
	bob_reads(ann_types("once"));
	bob_reads(0);
	assert_int_equal(bob->takes, 1);
	assert_int_equal(batches_that_bob_would_send(), 0);
}

static void parts_may_come_twice_and_in_any_order(void **state)
{
	char text[2000] = "";
	uint64_t random = 1;
	for (size_t i = 0; i + 1 < sizeof text; i++)
		text[i] = (char)('0' + random_below(&random, 70));
	ann_types(text);
	assert_true(message_count > 5);
	for (size_t part = message_count - 1; part > 0; part--) {
		bob_reads(part);
		bob_reads(part);
	}
	assert_false(can_save_place());
	bob_reads(0);
	assert_string_equal(member_text(bob, 0), text);
	assert_true(can_save_place());
}

static void a_gap_is_noticed_and_closes_when_filled(void **state)
{
	bob_reads(ann_types("a"));
	size_t lost = ann_types("b");
	bob_reads(ann_types("c"));
	assert_true(log_is_ahead_of_node(&reader));
	assert_false(can_save_place());
	bob_reads(lost);
	assert_string_equal(member_text(bob, 0), "abc");
	assert_true(can_save_place());
	assert_int_equal(batches_that_bob_would_send(), 0);
}

static void whoever_has_what_the_stream_lost_sends_it(void **state)
{
	bob_reads(ann_types("a"));
	size_t kept = ann_types("b");
	bob_reads(kept);
	log_restart(&reader, 2, 0);
	bob_reads(kept);
	assert_int_equal(batches_that_bob_would_send(), 1);
}

static size_t mark(uint64_t first)
{
	wire_writer plain = {0};
	message_begin(&plain, MESSAGE_MARK);
	wire_put_number(&plain, first);
	return seal(&plain);
}

static void snapshots_are_followed_by_their_marks_alone(void **state)
{
	size_t whole = ann_types("a");
	bob_reads(whole);
	size_t old = mark(1);
	bob_reads(old);
	bob_reads(whole);
	bob_reads(mark(2));
	bob_reads(old);
	assert_int_equal(reader.all.first, 2);
	assert_int_equal(reader.snapshot.first, 4);
	assert_int_equal(batches_that_bob_would_send(), 0);
}

static void a_hole_that_may_have_closed_calls_for_a_new_reading(void **state)
{
	const wire_writer *message = &messages[ann_types("a")];
	log_restart(&reader, 1, 2);
	log_read(&reader, 3, 0, wire_written(message));
	assert_true(log_describes(&reader, 1, 2));
	log_read(&reader, 5, 0, wire_written(message));
	assert_false(log_describes(&reader, 1, 2));
	assert_false(can_save_place());
}

static void a_snapshot_makes_up_for_holes_before_its_mark(void **state)
{
	log_read(&reader, 3, 0, wire_written(&messages[mark(1)]));
	log_adopt_snapshot(&reader);
	assert_true(log_describes(&reader, 3, 0));
}

static void a_place_is_kept_for_its_own_stream(void **state)
{
	wire_writer place = {0};
	bob_reads(ann_types("a"));
	assert_true(log_write_place(&reader, "S", &place));
	log_restart(&reader, 0, 0);
	log_read_place(&reader, "T", wire_written(&place));
	assert_int_equal(reader.position, 0);
	log_read_place(&reader, "S", (covim_str){place.buf.data, place.buf.size - 1});
	assert_int_equal(reader.position, 0);
	log_read_place(&reader, "S", wire_written(&place));
	assert_int_equal(reader.position, 1);
	assert_int_equal(batches_that_bob_would_send(), 0);
	covim_buf_release(&place.buf);
}

static void a_newer_version_is_noticed_and_not_passed_over(void **state)
{
	wire_writer plain = {0};
	wire_put_byte(&plain, WIRE_VERSION + 1);
	bob_reads(seal(&plain));
	assert_true(reader.too_new);
	assert_false(can_save_place());
}

/* Seals what a message holds after its head again, under another head. */
static size_t with_head(size_t message, covim_str head)
{
	covim_buf opened = {0};
	wire_writer plain = {0};
	assert_true(message_open(&opened, reader.key, wire_written(&messages[message])));
	wire_reader in = {.rest = {opened.data, opened.size}};
	message_read_head(&in);
	wire_put(&plain, head.data, head.size);
	wire_put(&plain, in.rest.data, in.rest.size);
	covim_buf_release(&opened);
	return seal(&plain);
}

static void nothing_is_taken_from_a_writer_with_newer_rules(void **state)
{
	static const char head[] = {WIRE_VERSION, WIRE_RULES + 1, MESSAGE_WHOLE};
	bob_reads(with_head(ann_types("a"), (covim_str){head, sizeof head}));
	assert_int_equal(bob->takes, 0);
	assert_int_equal(reader.newer_rules, WIRE_RULES + 1);
	assert_false(can_save_place());
}

static void messages_of_version_1_are_read_and_not_sent_again(void **state)
{
	bob_reads(with_head(ann_types("a"), wire_str("\x01\x01")));
	bob_reads(ann_types("b"));
	assert_string_equal(member_text(bob, 0), "ab");
	assert_int_equal(batches_that_bob_would_send(), 0);
	assert_true(can_save_place());
}

static void an_optional_message_is_passed_over(void **state)
{
	static const char head[] = {WIRE_VERSION, WIRE_RULES, '\x80'};
	bob_reads(with_head(ann_types("a"), (covim_str){head, sizeof head}));
	assert_int_equal(bob->takes, 0);
	assert_int_equal(reader.last_bad, 0);
	assert_true(can_save_place());
}

static void version_1_can_read_that_the_secret_was_replaced(void **state)
{
	wire_writer plain = {0};
	message_begin(&plain, MESSAGE_RETIRED);
	assert_int_equal(plain.buf.size, 2);
	assert_memory_equal(plain.buf.data, "\x01\x05", 2);
	bob_reads(seal(&plain));
	assert_true(reader.is_retired);
}

static void claim_part(uint64_t total_bytes, uint64_t index)
{
	static const char zeros[PARCEL_MIN_PART_BYTES];
	wire_writer plain = {0};
	message_begin(&plain, MESSAGE_PART);
	wire_put(&plain, zeros, PARCEL_ID_BYTES);
	wire_put_number(&plain, total_bytes);
	wire_put_number(&plain, sizeof zeros);
	wire_put_number(&plain, index);
	wire_put(&plain, zeros, sizeof zeros);
	bob_reads(seal(&plain));
}

static void claims_of_size_are_bounded(void **state)
{
	claim_part(PARCEL_MAX_BYTES + 1, 0);
	claim_part(1024, 8);
	assert_null(reader.assemblies);
	claim_part(1024, 7);
	assert_non_null(reader.assemblies);
	for (int second = 0; second < 300; second++)
		assemblies_tick(&reader.assemblies);
	assert_null(reader.assemblies);
}

static void both_forms_of_a_delivery_are_read(void **state)
{
	jetstream_delivery delivery;
	assert_true(jetstream_parse_delivery(&delivery, "$JS.ACK.S.C.1.20.3.400.5"));
	assert_true(delivery.sequence == 20 && delivery.count == 3 && delivery.stored_ns == 400);
	assert_true(jetstream_parse_delivery(&delivery, "$JS.ACK.hub.acc.S.C.1.21.4.401.5.x"));
	assert_true(delivery.sequence == 21 && delivery.count == 4 && delivery.stored_ns == 401);
	assert_false(jetstream_parse_delivery(&delivery, "$JS.ACK.S.C.1"));
	assert_false(jetstream_parse_delivery(&delivery, ""));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		scenario(changed_and_foreign_messages_are_dropped),
		scenario(a_parcel_is_taken_in_slices_and_only_then_is_the_place_saved),
		scenario(a_replay_never_reaches_the_host),
		scenario(parts_may_come_twice_and_in_any_order),
		scenario(a_gap_is_noticed_and_closes_when_filled),
		scenario(whoever_has_what_the_stream_lost_sends_it),
		scenario(snapshots_are_followed_by_their_marks_alone),
		scenario(a_hole_that_may_have_closed_calls_for_a_new_reading),
		scenario(a_snapshot_makes_up_for_holes_before_its_mark),
		scenario(a_place_is_kept_for_its_own_stream),
		scenario(a_newer_version_is_noticed_and_not_passed_over),
		scenario(nothing_is_taken_from_a_writer_with_newer_rules),
		scenario(messages_of_version_1_are_read_and_not_sent_again),
		scenario(an_optional_message_is_passed_over),
		scenario(version_1_can_read_that_the_secret_was_replaced),
		scenario(claims_of_size_are_bounded),
		scenario(both_forms_of_a_delivery_are_read),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
