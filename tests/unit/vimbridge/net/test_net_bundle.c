/* Bundles: what they carry, and that a bad one changes nothing. */
#include "tests/support/member.h"
#include "tests/support/net_checks.h"
#include "vimbridge/net/bundle/envelope.h"

static uv_loop_t loop;
static net_key key;
static member *ann, *bob;
static covim_buf bundle;
static size_t documents;
static net_error error;

static int set_up(void **state)
{
	net_key_new(&key);
	uv_loop_init(&loop);
	ann = member_new_on_loop("ann", 1, &loop, &key);
	bob = member_new_on_loop("bob", 2, &loop, &key);
	member_type(ann, 0, "first");
	member_type(ann, 1, "second");
	return !member_write_bundle(ann, NULL, &bundle, &documents, &error);
}

static int tear_down(void **state)
{
	member_free(ann);
	member_free(bob);
	covim_buf_release(&bundle);
	uv_run(&loop, UV_RUN_DEFAULT);
	return uv_loop_close(&loop);
}

static bool take(member *who, const covim_buf *file)
{
	return net_bundle_read(who->network, (covim_str){file->data, file->size}, &documents,
	                       &error);
}

static void assert_refused(member *who, const char *cause)
{
	assert_false(take(who, &bundle));
	assert_mentions(error.text, cause);
	assert_int_equal(who->takes, 0);
}

static void carries_everything_once(void **state)
{
	assert_true(take(bob, &bundle));
	assert_int_equal(documents, 2);
	assert_int_equal(bob->uncommitted, 0);
	assert_string_equal(member_text(bob, 1), "second");
	assert_true(take(bob, &bundle));
	assert_int_equal(documents, 0);
}

static void an_answer_holds_only_what_is_missing(void **state)
{
	covim_buf reply = {0};
	assert_true(take(bob, &bundle));
	member_type(bob, 1, " thoughts");
	assert_true(member_write_bundle(bob, &bundle, &reply, &documents, &error));
	assert_int_equal(documents, 1);

	member *cat = member_new_on_loop("cat", 3, &loop, &key);
	assert_false(take(cat, &reply));
	assert_mentions(error.text, "builds on changes that this workspace lacks");
	member_free(cat);

	assert_true(take(ann, &reply));
	assert_string_equal(member_text(ann, 1), "second thoughts");
	covim_buf_release(&reply);
}

static void type_after_the_first_batch(member *self, const char *doing, size_t done, size_t total)
{
	assert_string_equal(doing, "packing");
	assert_int_equal(total, 2);
	for (unsigned doc = 0; done == 1 && doc < 3; doc++)
		member_type(self, doc, "!");
}

static void what_changes_meanwhile_leaves_a_bundle_sound(void **state)
{
	ann->between_docs = type_after_the_first_batch;
	covim_buf_release(&bundle);
	assert_true(member_write_bundle(ann, NULL, &bundle, &documents, &error));
	assert_int_equal(documents, 2);
	assert_true(take(bob, &bundle));
	assert_string_equal(member_text(bob, 0), "first");
	assert_string_equal(member_text(bob, 1), "second!");
}

static void note_step(member *self, const char *doing, size_t done, size_t total)
{
	assert_int_equal(self->takes, strcmp(doing, "checking") == 0 ? 0 : done);
	*(size_t *)self->user += done == 1 && total == 2;
}

static void the_reader_gives_way_and_takes_nothing_before_all_is_checked(void **state)
{
	size_t steps_between_batches = 0;
	bob->between_docs = note_step;
	bob->user = &steps_between_batches;
	assert_true(take(bob, &bundle));
	assert_int_equal(steps_between_batches, 1);
}

static void no_changed_byte_or_cut_is_taken_in(void **state)
{
	size_t size = bundle.size;
	for (size_t at = 0; at < size; at++) {
		bundle.data[at] ^= 4;
		assert_refused(bob, "bundle");
		bundle.data[at] ^= 4;
	}
	for (bundle.size = strlen("covim bundle\n"); bundle.size < size; bundle.size++)
		assert_refused(bob, "cut short");
	covim_buf_append(&bundle, "x", 1);
	assert_refused(bob, "damaged");
}

static void foreign_and_newer_ones_are_named(void **state)
{
	net_key_replace_secret(&key);
	member *later = member_new_on_loop("later", 3, &loop, &key);
	assert_refused(later, "another secret");
	member_free(later);
	net_key_new(&key);
	member *other = member_new_on_loop("other", 4, &loop, &key);
	assert_refused(other, "another workspace");
	member_free(other);
	bundle.data[strlen("covim bundle\n")]++;
	assert_refused(bob, "newer version");
}

static void seal_chunk(crypto_secretstream_xchacha20poly1305_state *stream, covim_str text,
                       uint8_t tag)
{
	uint8_t sealed[64] = {(uint8_t)(text.size + crypto_secretstream_xchacha20poly1305_ABYTES)};
	crypto_secretstream_xchacha20poly1305_push(
		stream, sealed + 1, NULL, (const uint8_t *)text.data, text.size, NULL, 0, tag);
	covim_buf_append(&bundle, sealed, 1u + sealed[0]);
}

/* Replaces the bundle with one of two chunks, as another covim would write it. */
static void write_by_hand(char version, covim_str first, covim_str frames)
{
	uint8_t bundle_key[KEY_BYTES];
	uint8_t header[crypto_secretstream_xchacha20poly1305_HEADERBYTES];
	crypto_secretstream_xchacha20poly1305_state stream;
	key_derive(bundle_key, &key, KEY_BUNDLE);
	crypto_secretstream_xchacha20poly1305_init_push(&stream, header, bundle_key);
	bundle.size = strlen("covim bundle\n");
	covim_buf_append(&bundle, &version, 1);
	covim_buf_append(&bundle, key.workspace, sizeof key.workspace);
	covim_buf_append(&bundle, header, sizeof header);
	seal_chunk(&stream, first, 0);
	seal_chunk(&stream, frames, crypto_secretstream_xchacha20poly1305_TAG_FINAL);
}

static void the_version_and_the_rules_decide_what_is_read(void **state)
{
	bundle.data[strlen("covim bundle\n")] = 1;
	assert_refused(bob, "damaged");
	write_by_hand(2, (covim_str){(char[]){WIRE_RULES + 1}, 1}, wire_str(""));
	assert_refused(bob, "of the merge rules");
	assert_mentions(error.text, "upgrade here");
	write_by_hand(2, (covim_str){(char[]){WIRE_RULES, 'x'}, 2}, wire_str("\x06\x80later"));
	assert_true(take(bob, &bundle));
	write_by_hand(1, wire_str(""), wire_str(""));
	assert_true(take(bob, &bundle));
}

static const char *full_disk(void *context, covim_str bytes)
{
	return "no space left";
}

static void failures_to_write_and_store_are_named(void **state)
{
	assert_false(net_bundle_write(ann->network, NULL, full_disk, NULL, &documents, &error));
	assert_mentions(error.text, "no space left");
	bob->commit_failure = "no space left";
	assert_false(take(bob, &bundle));
	assert_mentions(error.text, "no space left");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		scenario(carries_everything_once),
		scenario(an_answer_holds_only_what_is_missing),
		scenario(what_changes_meanwhile_leaves_a_bundle_sound),
		scenario(the_reader_gives_way_and_takes_nothing_before_all_is_checked),
		scenario(no_changed_byte_or_cut_is_taken_in),
		scenario(foreign_and_newer_ones_are_named),
		scenario(the_version_and_the_rules_decide_what_is_read),
		scenario(failures_to_write_and_store_are_named),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
