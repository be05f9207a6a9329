/* The checks of what simulated people end up with. */
#include "tests/support/sim.h"
#include "vimbridge/store/content.h"

#include <stdio.h>
#include <string.h>

void sim_find_words(covim_str text, bool found[SIM_MAX_WORDS])
{
	for (size_t i = 0; i < text.size; i++) {
		if (text.data[i] != 'w')
			continue;
		size_t number = 0;
		while (++i < text.size && text.data[i] >= '0' && text.data[i] <= '9')
			number = number * 10 + (size_t)(text.data[i] - '0');
		if (i < text.size && number < SIM_MAX_WORDS)
			found[number] = true;
	}
}

static void put_entry(wire_writer *out, const covim_entry *entry)
{
	char line[128];
	snprintf(line, sizeof line, "%s %s at %zu+%zu\n", entry->id,
	         covim_exact_kind_name(covim_entry_kind(entry)), entry->line, entry->line_count);
	wire_put(out, line, strlen(line));
	for (size_t i = 0; i < entry->version_count; i++) {
		const covim_version *version = &entry->versions[i];
		snprintf(line, sizeof line, "  %s %s at %lld: ", version->author,
		         covim_action_name(version->action), (long long)version->time_ms);
		wire_put(out, line, strlen(line));
		wire_put(out, version->text.data, version->text.size);
		wire_put_byte(out, '\n');
	}
}

static void keep_text(wire_writer *kept, covim_str text)
{
	wire_put(kept, text.data, text.size);
	wire_put_byte(kept, '\n');
}

/* Appends the text and the report, and to `kept` the text and the versions in conflicts. */
static void describe(sim_peer *peer, size_t number, wire_writer *out, wire_writer *kept)
{
	cached_doc *doc = sim_peer_doc(peer, number);
	covim_doc *view = doc ? doc_cache_shown(peer->documents, doc) : NULL;
	covim_report report;
	if (!view || content_read(view, &out->buf) != COVIM_OK ||
	    covim_doc_report(view, &report) != COVIM_OK) {
		sim_fail(peer->world, "p%zu cannot show doc %zu", peer->number, number);
		return;
	}
	sim_check_nothing_made_up(peer, wire_written(out));
	keep_text(kept, wire_written(out));
	for (size_t i = 0; i < report.count; i++) {
		const covim_entry *entry = &report.entries[i];
		put_entry(out, entry);
		for (size_t k = 0; covim_kind_is_conflict(entry->kind) && k < entry->version_count;
		     k++)
			keep_text(kept, entry->versions[k].text);
	}
	if (peer->number == 0)
		peer->world->counts->conflicts += report.conflicts;
	covim_report_release(&report);
}

static void compare_peers(sim *world, size_t doc, wire_writer *kept)
{
	wire_writer first = {0}, other = {0};
	describe(&world->peers[0], doc, &first, kept);
	sim_tell(world, "p0 ends doc %zu with\n%s", doc, first.buf.size ? first.buf.data : "");
	for (size_t i = 1; i < world->peer_count && !world->failure.text[0]; i++) {
		wire_rewind(&other);
		describe(&world->peers[i], doc, &other, kept);
		if (other.buf.size == first.buf.size &&
		    (!first.buf.size ||
		     memcmp(first.buf.data, other.buf.data, first.buf.size) == 0))
			continue;
		sim_tell(world, "p%zu ends it with\n%s", i, other.buf.size ? other.buf.data : "");
		sim_fail(world, "p0 and p%zu differ in the text or report of doc %zu", i, doc);
	}
	covim_buf_release(&first.buf);
	covim_buf_release(&other.buf);
}

void sim_check_text(sim *world)
{
	bool found[SIM_MAX_WORDS] = {0};
	wire_writer kept = {0};
	for (size_t doc = 0; doc < SIM_DOCS; doc++)
		compare_peers(world, doc, &kept);
	sim_find_words(wire_written(&kept), found);
	sim_check_spellings_kept(world, wire_written(&kept));
	covim_buf_release(&kept.buf);
	for (size_t i = 0; i < world->word_count; i++)
		if (!found[i] && world->words[i].state != WORD_EXCUSED)
			sim_fail(world, "the word w%zu by p%d is lost", i, world->words[i].writer);
}
