/* Resolves one entry of the report: `resolve`. */
#include "vimbridge/agent/requests/handlers.h"

#include "vimbridge/agent/catalog/counts.h"
#include "vimbridge/agent/requests/clashes.h"
#include "vimbridge/agent/requests/entries.h"
#include "vimbridge/agent/requests/report.h"
#include "vimbridge/store/loans.h"

typedef struct {
	doc_id doc;
	const char *id;
	covim_choice choice;
	size_t version;
	covim_status status;
} decision;

/* The entry with this id, as a new reference, and its file. */
static json_t *find_entry(workspace *self, const char *id, workspace_file **file)
{
	json_t *found = NULL;
	for (catalog_entry *entry = NULL;
	     !found && (entry = catalog_next(files_catalog(self->files), entry));) {
		if (!entry->birth || !short_id_may_be_in(id, &entry->id))
			continue;
		json_t *report = report_new();
		*file = entry->user;
		report_add(self, *file, (report_wish){.id = id}, report);
		json_t *items = json_object_get(report, "conflicts");
		json_array_extend(items, json_object_get(report, "notices"));
		for (size_t i = 0; i < json_array_size(items) && !found; i++)
			if (strcmp(text_field(json_array_get(items, i), "id").data, id) == 0)
				found = json_incref(json_array_get(items, i));
		json_decref(report);
	}
	return found;
}

/* Finds the one version that a number, an author, "mine" or "theirs" names. */
static bool find_version(const json_t *versions, const char *word, const char *me, size_t *index)
{
	char *end;
	unsigned long number = strtoul(word, &end, 10);
	if (*word >= '1' && *word <= '9' && !*end) {
		*index = number - 1;
		return number <= json_array_size(versions);
	}
	bool theirs = strcmp(word, "theirs") == 0;
	const char *name =
		theirs || strcmp(word, "mine") == 0 || strcmp(word, "ours") == 0 ? me : word;
	size_t matches = 0;
	for (size_t i = 0; i < json_array_size(versions); i++) {
		if (text_equal(text_field(json_array_get(versions, i), "author").data, name) !=
		    theirs) {
			*index = i;
			matches++;
		}
	}
	return matches == 1;
}

static bool parse_choice(decision *out, const char *word, const json_t *entry, const char *me)
{
	static const char show[] = "show:";
	bool showing = strncmp(word, show, strlen(show)) == 0;
	out->choice = strcmp(word, "keep") == 0      ? COVIM_KEEP
	              : strcmp(word, "both") == 0    ? COVIM_BOTH
	              : strcmp(word, "restore") == 0 ? COVIM_RESTORE
	              : showing                      ? COVIM_SHOW
	                                             : COVIM_PICK;
	return (out->choice != COVIM_PICK && !showing) ||
	       find_version(json_object_get(entry, "versions"), word + (showing ? strlen(show) : 0),
	                    me, &out->version);
}

static covim_status decide(void *context, covim_doc *view)
{
	const decision *made = context;
	covim_report report;
	covim_status status = covim_doc_report(view, &report);
	if (status != COVIM_OK)
		return status;
	status = COVIM_ENOTFOUND;
	for (size_t i = 0; i < report.count; i++) {
		const covim_entry *entry = &report.entries[i];
		char id[SHORT_ID_BYTES];
		short_id(id, &made->doc, text_of(entry->id));
		if (strcmp(id, made->id) == 0)
			status = covim_doc_resolve(view, entry->id, made->choice, made->version);
	}
	covim_report_release(&report);
	return status;
}

static void decide_in(doc_cache *docs, cached_doc *doc, void *context)
{
	decision *made = context;
	made->status = doc_cache_edit(docs, doc, true, decide, made);
}

static covim_status dismiss(void *context, covim_doc *view)
{
	(void)context;
	return covim_doc_dismiss_notices(view);
}

/* Adds their number to a size_t. */
static void dismiss_in(doc_cache *docs, cached_doc *doc, void *count)
{
	doc_cache_count(docs, doc);
	*(size_t *)count += doc->row.notices;
	if (doc->row.notices)
		doc_cache_edit(docs, doc, true, dismiss, NULL);
}

static void dismiss_notices(request *asked)
{
	workspace *self = asked->workspace;
	size_t count = 0;
	for (catalog_entry *entry = NULL;
	     (entry = catalog_next(files_catalog(self->files), entry));) {
		cached_doc *doc = ((workspace_file *)entry->user)->doc;
		if (entry->path && (!doc->row.counted || doc->row.notices || loan_is_out(doc))) {
			if (loan_is_large(doc))
				changes_publish(self->changes);
			loan_await(self->docs, doc, 0, dismiss_in, &count);
		}
		if (counts_went_along(entry)) {
			count++;
			change_place(self->changes, entry->user, entry->path);
		}
	}
	changes_publish(self->changes);
	agent_commit(self->loop, true);
	request_say(asked, "dismissed %zu notice%s", count, text_plural(count));
}

static void refuse_choice(request *asked, const json_t *entry, const char *word)
{
	const json_t *choices = json_object_get(entry, "choices");
	covim_buf list = {0};
	for (size_t i = 0; i < json_array_size(choices); i++)
		text_addf(&list, "%s%s", i ? ", " : "",
		          json_string_value(json_array_get(choices, i)));
	request_fail(asked, "'%s' does not settle this %s entry; choose from: %s", word,
	             text_field(entry, "kind").data, text_in(&list).data);
	covim_buf_release(&list);
}

/* Somebody else may have settled it while its entry was made. */
static bool is_open(workspace *self, const workspace_file *file, const json_t *entry)
{
	return counts_went_along(file->entry) ||
	       text_equal(counts_file_kind(self->files, file), text_field(entry, "kind").data);
}

void handle_resolve(request *asked)
{
	workspace *self = asked->workspace;
	const char *word = text_field(asked->payload, "choice").data;
	decision made = {.id = text_field(asked->payload, "id").data};
	if (strcmp(made.id, "notices") == 0 && strcmp(word, "keep") == 0) {
		dismiss_notices(asked);
		return;
	}
	workspace_file *file = NULL;
	json_t *entry = find_entry(self, made.id, &file);
	covim_status status = entry ? COVIM_EINVAL : COVIM_ENOTFOUND;
	if (entry && parse_choice(&made, word, entry, doc_cache_author(self->docs))) {
		made.doc = file->doc->row.id;
		if (!json_object_get(entry, "file")) {
			loan_await(self->docs, file->doc, 0, decide_in, &made);
			status = made.status;
		} else if (!is_open(self, file, entry)) {
			status = COVIM_ENOTFOUND;
		} else if (resolve_whole_file(self, file, made.choice, made.version)) {
			status = COVIM_OK;
		}
	}
	writer_run(self->writer, false, NULL);
	agent_commit(self->loop, true);
	if (status == COVIM_OK)
		request_say(asked, "%s %s in %s",
		            made.choice == COVIM_SHOW ? "switched" : "settled", made.id,
		            text_field(entry, "path").data);
	else if (status == COVIM_ENOTFOUND)
		request_fail(asked, "there is no open conflict '%s'; 'covim conflicts' lists them",
		             made.id);
	else if (status == COVIM_EINVAL)
		refuse_choice(asked, entry, word);
	else
		request_fail(asked, "%s", covim_strerror(status));
	json_decref(entry);
}
