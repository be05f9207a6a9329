/* What simulated people write.
 *
 * A word is "w", its number, some letters and a space. Edits keep words whole. */
#include "tests/support/sim.h"
#include "vimbridge/store/content.h"

#include <stdio.h>
#include <string.h>

#define FIRST_LINES 6
#define MANY_EDITS 70
#define FILE_SITE 4 /* sites of peers have bit 1 set */

typedef enum {
	TYPE,
	SPLIT,
	JOIN,
	INSERT,
	UPDATE,
	DELETE,
	MOVE,
	RESOLVE
} edit_kind;

static const char *const edit_names[] = {"types in", "splits",  "joins", "inserts at",
                                         "updates",  "deletes", "moves", "resolves near"};
static const edit_kind edit_mix[] = {TYPE,   TYPE,   TYPE,   TYPE,   SPLIT, JOIN,   INSERT,
                                     INSERT, UPDATE, UPDATE, DELETE, MOVE,  RESOLVE};

typedef struct {
	sim_peer *peer;
	size_t doc;
	edit_kind kind;
	bool on_disk;
	bool in_editor;
} edit;

void sim_spell(size_t number, char word[SIM_WORD_BYTES])
{
	snprintf(word, SIM_WORD_BYTES, "w%zu%c%c%c", number, 'a' + (int)(number % 22),
	         'a' + (int)(number % 19), 'a' + (int)(number % 7));
}

static void put_new_word(sim_peer *peer, wire_writer *out)
{
	sim *world = peer->world;
	char word[SIM_WORD_BYTES];
	size_t number = world->word_count++;
	world->words[number].writer = (uint8_t)peer->number;
	world->words[number].state = WORD_WRITTEN;
	sim_spell(number, word);
	wire_put(out, word, strlen(word));
	wire_put_byte(out, ' ');
}

static void excuse_words(sim *world, covim_str text)
{
	bool found[SIM_MAX_WORDS] = {0};
	sim_find_words(text, found);
	for (size_t i = 0; i < world->word_count; i++)
		if (found[i])
			world->words[i].state = WORD_EXCUSED;
}

void sim_create_docs(sim_peer *peer)
{
	for (size_t doc = 0; doc < SIM_DOCS; doc++) {
		wire_writer text = {0};
		covim_buf genesis = {0};
		for (size_t i = 0; i < FIRST_LINES * 3; i++) {
			put_new_word(peer, &text);
			if (i % 3 == 2)
				wire_put_byte(&text, '\n');
		}
		content_genesis(wire_written(&text), &genesis);
		doc_cache_start(peer->documents,
		                doc_cache_add(peer->documents, &(doc_id){{(uint8_t)doc}}),
		                (covim_str){genesis.data, genesis.size});
		covim_buf_release(&genesis);
		covim_buf_release(&text.buf);
	}
	sim_peer_commit(peer, true);
}

static size_t pick_word_start(sim *world, covim_str line)
{
	size_t column = sim_below(world, line.size + 1);
	while (column > 0 && line.data[column - 1] != ' ')
		column--;
	return column;
}

/* Whoever settles a conflict has seen every version in it. */
static covim_status resolve_one(sim *world, covim_doc *view)
{
	covim_report report;
	covim_status status = covim_doc_report(view, &report);
	if (status != COVIM_OK)
		return status;
	if (report.count > 0) {
		const covim_entry *entry = &report.entries[sim_below(world, report.count)];
		size_t versions = covim_kind_is_conflict(entry->kind) ? entry->version_count : 0;
		for (size_t i = 0; i < versions; i++)
			excuse_words(world, entry->versions[i].text);
		status = covim_doc_resolve(view, entry->id, COVIM_KEEP, 0);
	}
	covim_report_release(&report);
	return status;
}

static covim_status change_line(const edit *change, covim_doc *view, covim_pos at, covim_str line,
                                wire_writer *text)
{
	sim *world = change->peer->world;
	size_t lines = covim_doc_line_count(view);
	size_t count = at.line + 1 < lines ? 1 + sim_below(world, 2) : 1;
	size_t to = sim_below(world, lines + 1);
	switch (change->kind) {
	case TYPE:
		put_new_word(change->peer, text);
		return covim_doc_splice(view, at, at, wire_written(text));
	case SPLIT:
		return covim_doc_splice(view, at, at, wire_str("\n"));
	case JOIN:
		return at.line + 1 == lines
		               ? COVIM_OK
		               : covim_doc_splice(view, (covim_pos){at.line, line.size},
		                                  (covim_pos){at.line + 1, 0}, wire_str(""));
	case INSERT:
		put_new_word(change->peer, text);
		put_new_word(change->peer, text);
		return covim_doc_insert(view, at.line, (covim_str[]){wire_written(text)}, 1);
	case UPDATE:
		wire_put(text, line.data, at.column);
		put_new_word(change->peer, text);
		wire_put(text, line.data + at.column, line.size - at.column);
		return covim_doc_update(view, at.line, (covim_str[]){wire_written(text)}, 1);
	case DELETE:
		if (lines == 1)
			return COVIM_OK;
		excuse_words(world, line);
		return covim_doc_delete(view, at.line, 1);
	case MOVE:
		sim_tell(world, "  %zu lines to %zu", count, to);
		return to >= at.line && to <= at.line + count
		               ? COVIM_OK
		               : covim_doc_move(view, at.line, count, to);
	case RESOLVE:
		break;
	}
	return resolve_one(world, view);
}

static void tell_text(const sim *world, covim_doc *view)
{
	covim_buf text = {0};
	if (world->verbose && content_read(view, &text) == COVIM_OK && text.size > 0) {
		for (char *end = text.data; (end = strchr(end, '\n'));)
			*end = '|';
		sim_tell(world, "  = %s", text.data);
	}
	covim_buf_release(&text);
}

static covim_status apply_edit(void *context, covim_doc *view)
{
	const edit *change = context;
	sim *world = change->peer->world;
	if (covim_doc_line_count(view) == 0)
		return COVIM_OK;
	covim_buf old = {0};
	wire_writer text = {0};
	covim_pos at = {sim_below(world, covim_doc_line_count(view)), 0};
	covim_status status = covim_doc_read(view, at.line, 1, &old);
	if (status == COVIM_OK) {
		covim_str line = {old.data, old.size - 1};
		at.column = pick_word_start(world, line);
		sim_tell(world, "p%zu%s%s %s %zu:%zu \"%.*s\" of doc %zu", change->peer->number,
		         doc_cache_is_live(change->peer->documents) ? "" : " (offline)",
		         change->on_disk     ? " (on disk)"
		         : change->in_editor ? " (in an editor)"
		                             : "",
		         edit_names[change->kind], at.line, at.column, (int)line.size, line.data,
		         change->doc);
		status = change_line(change, view, at, line, &text);
		tell_text(world, view);
	}
	covim_buf_release(&old);
	covim_buf_release(&text.buf);
	return status;
}

static edit pick_edit(sim_peer *peer)
{
	size_t doc = sim_below(peer->world, 4) == 0 ? 1 : 0;
	size_t kind = sim_below(peer->world, sizeof edit_mix / sizeof *edit_mix);
	return (edit){.peer = peer, .doc = doc, .kind = edit_mix[kind]};
}

static cached_doc *doc_to_edit(const edit *change)
{
	bool has_words = change->peer->world->word_count + 2 <= SIM_MAX_WORDS;
	return has_words ? sim_peer_doc(change->peer, change->doc) : NULL;
}

static void count_edit(const edit *change, const char *failure)
{
	change->peer->world->counts->edits++;
	if (failure)
		sim_fail(change->peer->world, "p%zu %s a line: %s", change->peer->number,
		         edit_names[change->kind], failure);
}

static void make_edit(edit change)
{
	cached_doc *doc = doc_to_edit(&change);
	if (!doc)
		return;
	covim_status status = doc_cache_edit(change.peer->documents, doc, change.kind == RESOLVE,
	                                     apply_edit, &change);
	count_edit(&change, status == COVIM_OK ? NULL : covim_strerror(status));
}

static void edit_in_editor(edit change)
{
	sim_peer *peer = change.peer;
	bool catches_up = sim_below(peer->world, 4) != 0;
	covim_doc *replica =
		doc_to_edit(&change) ? sim_peer_editor(peer, change.doc, catches_up) : NULL;
	if (!replica)
		return;
	if (!catches_up)
		sim_tell(peer->world, "p%zu's editor holds patches back", peer->number);
	covim_status status = apply_edit(&change, replica);
	count_edit(&change, status == COVIM_OK ? sim_peer_hand_over(peer, change.doc)
	                                       : covim_strerror(status));
}

void sim_edit(sim_peer *peer)
{
	edit change = pick_edit(peer);
	change.in_editor = change.kind != RESOLVE && sim_below(peer->world, 2);
	if (change.in_editor)
		edit_in_editor(change);
	else
		make_edit(change);
}

void sim_type_a_lot(sim_peer *peer)
{
	for (size_t i = 0; i < MANY_EDITS; i++)
		make_edit((edit){.peer = peer, .doc = 1, .kind = TYPE});
}

void sim_write_file(sim_peer *peer)
{
	for (size_t number = 0; number < SIM_DOCS; number++) {
		cached_doc *doc = sim_peer_doc(peer, number);
		covim_doc *view = doc ? doc_cache_shown(peer->documents, doc) : NULL;
		covim_buf bytes = {0};
		if (view && content_read(view, &bytes) == COVIM_OK)
			doc_cache_set_copy(peer->documents, doc, &doc->row.shown,
			                   content_hash((covim_str){bytes.data, bytes.size}));
		covim_buf_release(&bytes);
	}
	sim_tell(peer->world, "p%zu writes its files", peer->number);
}

/* The file holds the version that the store says it does. */
static covim_doc *read_file(sim_peer *peer, cached_doc *doc, covim_buf *bytes)
{
	covim_doc *view = doc_cache_shown(peer->documents, doc);
	covim_doc *file = NULL;
	if (view && covim_doc_fork_at(&file, view, &doc->row.copy.vector, FILE_SITE) == COVIM_OK &&
	    content_read(file, bytes) == COVIM_OK) {
		store_hash hash = content_hash((covim_str){bytes->data, bytes->size});
		if (content_same_hash(&hash, &doc->row.copy.hash))
			return file;
	}
	sim_fail(peer->world, "p%zu's file is no longer a version of its document", peer->number);
	covim_doc_free(file);
	return NULL;
}

void sim_edit_file(sim_peer *peer)
{
	edit change = pick_edit(peer);
	change.on_disk = true;
	cached_doc *doc = doc_to_edit(&change);
	if (!doc || doc->row.copy.vector.count == 0 || change.kind == RESOLVE)
		return;
	covim_buf bytes = {0};
	covim_doc *file = read_file(peer, doc, &bytes);
	bytes.size = 0;
	if (file && apply_edit(&change, file) == COVIM_OK && content_read(file, &bytes) == COVIM_OK)
		count_edit(&change, doc_cache_assign(peer->documents, doc,
		                                     (covim_str){bytes.data, bytes.size}));
	covim_doc_free(file);
	covim_buf_release(&bytes);
}
