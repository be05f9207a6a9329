/* Keeps one file the same in the editor and in the agent. */
#include "vimbridge/editor/teamtype/translator_private.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* A patch is sent only when the last is in the pipe, so an editor can lag by far less. */
#define MOST_UNCONFIRMED_BYTES ((size_t)64 << 20)
/* The agent can take back at least this many patches. */
#define MOST_TAKEN_BACK 2000
#define SEEN_BY_ANOTHER_AGENT (-1)
#define RENAME_WAIT_MS 1500
#define RENAME_LOOK_MS 50

/* A patch that was sent, as the way to the text on its other side. */
typedef struct {
	splice_list splices;
	size_t line_count;
	json_int_t seen; /* before it */
	size_t bytes;
} sent_patch;

static void swap_patch(sheet *text, sent_patch *patch, bool forward)
{
	size_t count = patch->splices.count;
	for (size_t i = 0; i < count; i++)
		sheet_swap(text, &patch->splices.items[forward ? count - 1 - i : i]);
	size_t lines = text->line_count;
	text->line_count = patch->line_count;
	patch->line_count = lines;
}

static void forget_patches(open_file *file, size_t count)
{
	pointers *patches = &file->unconfirmed;
	if (count == 0)
		return;
	for (size_t i = 0; i < count; i++) {
		sent_patch *patch = patches->items[i];
		file->unconfirmed_bytes -= patch->bytes;
		splices_release(&patch->splices);
		free(patch);
	}
	patches->count -= count;
	memmove(patches->items, patches->items + count, patches->count * sizeof *patches->items);
}

static void replace(json_t **held, json_t *value)
{
	json_decref(*held);
	*held = value;
}

/* ---- Asking the agent ---- */

static json_t *request_about(const open_file *file, const char *op)
{
	return must_have(
		json_pack("{sssIsI}", "op", op, "buffer", file->buffer, "seen", file->seen));
}

static void note_version(open_file *file, const json_t *reply)
{
	json_t *news = json_object_get(reply, "version");
	if (json_is_true(json_object_get(news, "whole")))
		replace(&file->version, json_incref(news));
	else if (news)
		json_object_update_recursive(file->version, news);
}

static void give_up(translator *self, open_file *file, const char *cause)
{
	file->failure = text_copy(cause);
	file->loaded = false;
	translator_tell(self, request_about(file, "close"));
}

/* The reply, unless the agent is gone or has refused: then the file is no longer loaded. */
static json_t *ask_or_give_up(translator *self, open_file *file, json_t *request)
{
	json_t *reply = translator_ask(self, request);
	if (!json_object_get(reply, "error"))
		return reply;
	give_up(self, file, text_field(reply, "error").data);
	json_decref(reply);
	return NULL;
}

static json_t *request_to_open(const open_file *file, bool adopt)
{
	return json_pack("{sssIsOsbsbsb}", "op", "open", "buffer", file->buffer, "path", file->path,
	                 "adopt", adopt, "reticent", true, "authors", true);
}

static void open_buffer(translator *self, open_file *file, bool adopt)
{
	json_t *reply = ask_or_give_up(self, file, request_to_open(file, adopt));
	if (reply && !json_is_true(json_object_get(reply, "shared")))
		give_up(self, file, "it is not a shared text file");
	json_decref(reply);
}

void file_reopen(translator *self, open_file *file)
{
	open_buffer(self, file, file->unsent);
}

static bool ends_in_newline(const sheet *text)
{
	return text->line_count < text->row_count;
}

/* Takes the edits. False unless the agent has them. */
static bool send_edits(translator *self, open_file *file, json_t *edits, bool with_format)
{
	json_t *request = request_about(file, "edit");
	json_object_set_new(request, "edits", edits);
	if (with_format && file->text.line_count)
		json_object_set_new(
			request, "format",
			json_pack("{sb}", "last_newline", ends_in_newline(&file->text)));
	json_t *reply = translator_ask(self, request);
	bool taken = reply && !json_object_get(reply, "error");
	note_version(file, reply);
	file->wants_pull |= json_is_true(json_object_get(reply, "behind"));
	json_decref(reply);
	return taken;
}

void file_reload(translator *self, open_file *file)
{
	json_t *request = request_about(file, "load");
	json_object_set_new(request, "lines",
	                    sheet_lines_to_json(&file->text, 0, file->text.line_count));
	/* An editor that saves each edit has also left these on disk, for a new agent to find. */
	if (file->unsent) {
		json_object_set_new(file->version, "whole_lines", json_true());
		json_object_set(request, "version", file->version);
	}
	json_t *reply = ask_or_give_up(self, file, request);
	if (!reply)
		return;
	note_version(file, reply);
	json_decref(reply);
	for (size_t i = 0; i < file->unconfirmed.count; i++)
		((sent_patch *)file->unconfirmed.items[i])->seen = SEEN_BY_ANOTHER_AGENT;
	file->seen = 0;
	file->wants_pull = true;
	file->loaded = !file->unsent || send_edits(self, file, json_array(), true);
	file->unsent = !file->loaded;
	if (!file->loaded && self->connected)
		give_up(self, file, "the agent refuses its edits");
}

/* ---- The others' edits ---- */

/* Takes the splices. */
static void send_patch(translator *self, open_file *file, splice_list splices, size_t line_count)
{
	translator_notify(self, "edit",
	                  json_pack("{sOsIso}", "uri", file->uri, "revision", file->editor_revision,
	                            "delta", delta_to_json(&file->text, file->how, &splices)));
	sent_patch *patch = must_have(malloc(sizeof *patch));
	*patch = (sent_patch){splices, line_count, file->seen, sizeof *patch};
	swap_patch(&file->text, patch, true);
	for (size_t i = 0; i < splices.count; i++)
		patch->bytes += sizeof(splice) + splices.items[i].text.capacity;

	if (!file->unconfirmed.count)
		replace(&file->confirmed_version, json_deep_copy(file->version));
	if (file->unconfirmed_bytes > MOST_UNCONFIRMED_BYTES)
		forget_patches(file, file->unconfirmed.count / 2);
	pointers_add(&file->unconfirmed, patch);
	file->unconfirmed_bytes += patch->bytes;
	file->revision++;
	file->changed = true;
}

void file_pull(translator *self, open_file *file)
{
	file->wants_pull = false;
	json_t *patch = ask_or_give_up(self, file, request_about(file, "pull"));
	if (!patch)
		return;
	splice_list splices = {0};
	size_t line_count = delta_from_patch(&file->text, patch, &splices);
	if (splices.count)
		send_patch(self, file, splices, line_count);
	else
		file->text.line_count = line_count;
	note_version(file, patch);
	file->seen = json_integer_value(json_object_get(patch, "patch"));
	file->is_dos =
		text_equal(text_field(json_object_get(patch, "format"), "line_end").data, "dos");
	file->is_deleted = json_is_null(json_object_get(patch, "path"));
	if (!file->is_deleted)
		replace(&file->path, json_incref(json_object_get(patch, "path")));
	self->wants_look = true;
	json_decref(patch);
}

/* ---- The editor's edits ---- */

static bool replaces_all(const sheet *text, const json_t *part)
{
	json_t *all = sheet_range_to_json(text, (covim_pos){0}, sheet_end(text));
	bool equal = json_equal(all, json_object_get(part, "range"));
	json_decref(all);
	return equal;
}

/* A file of one line does not show how the editor spells a line end. Its first new one does. And
 * an editor that switches to CRLF replaces the whole text. */
static spelling spelling_of(const open_file *file, const json_t *delta)
{
	spelling how = file->how;
	for (size_t i = 0; !how.crlf && !how.holds_cr && i < json_array_size(delta); i++) {
		const json_t *part = json_array_get(delta, i);
		how.crlf = strstr(text_field(part, "replacement").data, "\r\n") &&
		           (file->is_dos || file->text.row_count == 1 ||
		            replaces_all(&file->text, part));
	}
	return how;
}

/* The editor has applied the patches before number `applied`, and has dropped the others, which
 * `text` is already without. */
static void confirm_patches(translator *self, open_file *file, size_t applied)
{
	size_t dropped = file->unconfirmed.count - applied;
	if (dropped) {
		file->seen = ((sent_patch *)file->unconfirmed.items[applied])->seen;
		file->revision -= (json_int_t)dropped;
		replace(&file->version, json_deep_copy(file->confirmed_version));
		file->wants_pull = true;
		marks_forget(self);
	}
	forget_patches(file, file->unconfirmed.count);
	if (file->loaded && (file->seen == SEEN_BY_ANOTHER_AGENT || dropped > MOST_TAKEN_BACK))
		file_reload(self, file);
}

static void apply_edit(translator *self, open_file *file, splice_list *splices)
{
	bool had_newline = ends_in_newline(&file->text);
	bool was_empty = file->text.line_count == 0;
	json_t *edits = delta_to_edits(&file->text, splices);
	bool with_format = was_empty || had_newline != ends_in_newline(&file->text);
	file->changed = true;
	if (file->loaded && send_edits(self, file, json_incref(edits), with_format)) {
		json_t *last = json_array_get(edits, json_array_size(edits) - 1);
		marks_publish_guess(self, file, json_object_get(last, "cursor"));
	} else {
		file->unsent = true;
		/* An agent that refused says why, if it also refuses the text as a whole. */
		if (file->loaded)
			file_reload(self, file);
	}
	json_decref(edits);
}

bool file_edit(translator *self, open_file *file, const json_t *parameters, rpc_error *error)
{
	const json_t *revision = json_object_get(parameters, "revision");
	const json_t *delta = json_object_get(parameters, "delta");
	pointers *patches = &file->unconfirmed;
	json_int_t oldest = file->revision - (json_int_t)patches->count;
	if (!json_is_integer(revision) || json_integer_value(revision) < oldest ||
	    json_integer_value(revision) > file->revision)
		return rpc_fail(error, RPC_BAD_PARAMETERS,
		                "an edit needs a revision from %lld to %lld", (long long)oldest,
		                (long long)file->revision);
	size_t applied = (size_t)(json_integer_value(revision) - oldest);
	for (size_t i = patches->count; i > applied; i--)
		swap_patch(&file->text, patches->items[i - 1], false);

	splice_list splices = {0};
	spelling how = spelling_of(file, delta);
	bool valid = delta_read(&file->text, how, delta, &splices, error);
	if (valid) {
		file->how = how;
		file->editor_revision++;
		confirm_patches(self, file, applied);
		apply_edit(self, file, &splices);
	} else {
		for (size_t i = applied; i < patches->count; i++)
			swap_patch(&file->text, patches->items[i], true);
	}
	splices_release(&splices);
	return valid && (!file->failure ||
	                 rpc_fail(error, RPC_REFUSED, "the edit is not shared: %s", file->failure));
}

/* ---- Opening and closing ---- */

/* Looks at the first patch, and drops it. The editor would write a stand-in over what it cannot
 * hold. And the text of a file that exists nowhere else is the editor's own work. */
static void inspect(translator *self, open_file *file, bool on_disk)
{
	json_t *patch = ask_or_give_up(self, file, request_about(file, "pull"));
	if (!patch)
		return;
	splice_list splices = {0};
	size_t line_count = delta_from_patch(&file->text, patch, &splices);
	if (!delta_is_spellable(file->how, &splices)) {
		give_up(self, file,
		        "it has mixed line ends or stray bytes that this editor does not keep");
	} else if (!on_disk && line_count == 0 && file->text.line_count) {
		note_version(file, patch);
		file->unsent = true;
		file_reload(self, file);
	} else if (!json_array_size(json_object_get(patch, "hunks"))) {
		note_version(file, patch);
	}
	splices_release(&splices);
	json_decref(patch);
}

static bool is_on_disk(const json_t *uri)
{
	char *path = must_have(rpc_path_from_uri(text_of(json_string_value(uri))));
	bool exists = access(path, F_OK) == 0;
	free(path);
	return exists;
}

static bool has_vanished(const open_file *file)
{
	return file->loaded && !file->is_deleted && json_equal(file->path, file->opened_as) &&
	       !is_on_disk(file->uri);
}

/* An editor that renames a file opens the new name at once, and asks only once. But the agent gives
 * the old name a moment to come back, and until then it does not know the new one. */
static void await_rename(translator *self, open_file *file)
{
	bool vanished = self->closed_vanished;
	self->closed_vanished = false;
	for (const open_file *other = self->files; other; other = other->next)
		vanished = vanished || has_vanished(other);
	if (!vanished)
		return;
	translator_tell(self, json_pack("{sssb}", "op", "status", "scan", true));
	for (int waited_ms = 0; waited_ms < RENAME_WAIT_MS; waited_ms += RENAME_LOOK_MS) {
		json_t *reply = translator_ask(self, request_to_open(file, true));
		bool unknown = json_is_false(json_object_get(reply, "shared"));
		json_decref(reply);
		if (!unknown)
			return;
		nanosleep(&(struct timespec){.tv_nsec = RENAME_LOOK_MS * 1000000L}, NULL);
	}
}

open_file *file_open(translator *self, json_t *uri, json_t *path, covim_str content,
                     rpc_error *error)
{
	bool exists = is_on_disk(uri);
	open_file *file = must_have(malloc(sizeof *file));
	*file = (open_file){.next = self->files,
	                    .uri = json_incref(uri),
	                    .opened_as = json_incref(path),
	                    .path = json_incref(path),
	                    .buffer = ++self->last_buffer,
	                    .version =
	                            json_pack("{sss{}}", "site", "0000000000000001", "counters")};
	sheet_init(&file->text);
	file->how = delta_load(&file->text, content);
	bool connected = translator_connect(self);
	self->files = file;
	if (connected && exists)
		await_rename(self, file);
	if (connected)
		open_buffer(self, file, true);
	if (!file->failure)
		file_reload(self, file);
	if (file->loaded)
		inspect(self, file, exists);
	if (file->loaded)
		return file;
	rpc_fail(error, RPC_REFUSED, "cannot share %s: %s", json_string_value(uri),
	         file->failure ? file->failure : "the agent does not answer");
	file_close(self, file);
	return NULL;
}

bool file_close(translator *self, open_file *file)
{
	if (file->unsent && !file->failure && translator_connect(self) && !file->failure)
		file_reload(self, file);
	bool handed_over = !file->unsent;
	self->closed_vanished |= has_vanished(file);
	if (self->cursor_buffer == file->buffer)
		translator_tell(self, json_pack("{ss}", "op", "cursor"));
	translator_tell(self, request_about(file, "close"));
	self->wants_look = true;

	open_file **link = &self->files;
	while (*link != file)
		link = &(*link)->next;
	*link = file->next;
	forget_patches(file, file->unconfirmed.count);
	pointers_release(&file->unconfirmed);
	sheet_release(&file->text);
	json_t *held[] = {file->uri,     file->opened_as,         file->path,
	                  file->version, file->confirmed_version, file->signs};
	for (size_t i = 0; i < sizeof held / sizeof held[0]; i++)
		json_decref(held[i]);
	free(file->failure);
	free(file);
	return handed_over;
}
