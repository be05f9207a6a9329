#include "vimbridge/agent/merge_summary.h"

#include "vimbridge/agent/catalog/counts.h"
#include "vimbridge/store/loans.h"

#define MOST_AUTHORS_NAMED 3

typedef struct {
	workspace_file *file;
	covim_vector base; /* its version before the merge */
	size_t changes;
	bool is_counted;
	UT_hash_handle hh;
} merged_file;

struct merge_summary {
	file_table *files;
	doc_cache *docs;
	void (*changed)(void *context);
	void *context;

	/* The merge that is under way. */
	bool active;
	bool is_meeting;  /* it began by itself */
	size_t published; /* files */
	size_t changes;
	merged_file *merged;
	string_set authors;

	uint64_t serial;
	char *text;
};

merge_summary *summary_new(file_table *files, void (*changed)(void *context), void *context)
{
	merge_summary *self = must_have(malloc(sizeof *self));
	*self = (merge_summary){
		.files = files, .docs = files_docs(files), .changed = changed, .context = context};
	return self;
}

static void forget_merge(merge_summary *self)
{
	merged_file *one = self->merged;
	HASH_CLEAR(hh, self->merged);
	while (one) {
		merged_file *next = one->hh.next;
		covim_vector_release(&one->base);
		free(one);
		one = next;
	}
	string_set_release(&self->authors);
	self->active = self->is_meeting = false;
	self->published = self->changes = 0;
}

void summary_free(merge_summary *self)
{
	forget_merge(self);
	free(self->text);
	free(self);
}

bool summary_is_active(const merge_summary *self)
{
	return self->active;
}

uint64_t summary_serial(const merge_summary *self)
{
	return self->serial;
}

const char *summary_text(const merge_summary *self)
{
	return self->text;
}

void summary_begin(merge_summary *self)
{
	if ((self->active && !self->is_meeting) || files_joining(self->files))
		return;
	self->active = true;
	self->is_meeting = false;
	self->published = counts_unpublished(self->files);
}

void summary_send_nothing(merge_summary *self)
{
	self->published = 0;
}

void summary_note_file(merge_summary *self, workspace_file *file)
{
	merged_file *one;
	HASH_FIND_PTR(self->merged, &file, one);
	if (one)
		one->is_counted = false;
	if (!self->active || one)
		return;
	one = must_have(calloc(1, sizeof *one));
	one->file = file;
	must_succeed(covim_vector_join(&one->base, &file->doc->row.shown));
	HASH_ADD_PTR(self->merged, file, one);
}

void summary_note_meeting(merge_summary *self, workspace_file *file)
{
	if (!self->active && !files_joining(self->files))
		self->active = self->is_meeting = true;
	summary_note_file(self, file);
}

void summary_end_meeting(merge_summary *self)
{
	if (self->is_meeting)
		summary_end(self);
}

void summary_note_record(merge_summary *self, const record *added)
{
	bool half_of_replacement = added->kind == RECORD_DELETE && added->has_other;
	if (!self->active || !record_has_doc(added) || half_of_replacement)
		return;
	self->changes++;
	string_set_add(&self->authors, text_of(added->author));
	summary_note_file(self, file_of(self->files, &added->doc));
}

static void count_edits(merge_summary *self, merged_file *merged)
{
	self->changes -= merged->changes;
	merged->changes = 0;
	workspace_file *file = merged->file;
	const covim_doc *view =
		doc_cache_is_edited(file->doc) ? doc_cache_lasting(self->docs, file->doc) : NULL;
	covim_change *changes = NULL;
	size_t count = 0;
	if (view)
		must_succeed(covim_doc_log(view, &changes, &count));
	for (size_t i = 0; i < count; i++) {
		if (doc_cache_is_news(&changes[i], &merged->base) &&
		    !doc_cache_is_own(self->docs, &changes[i])) {
			merged->changes++;
			string_set_add(&self->authors, text_of(changes[i].author));
		}
	}
	free(changes);
	self->changes += merged->changes;
	merged->is_counted = true;
}

void summary_note_count(merge_summary *self, const cached_doc *doc)
{
	merged_file *one;
	HASH_FIND_PTR(self->merged, &doc->user, one);
	if (one && !one->is_counted)
		count_edits(self, one);
}

static void add_authors(covim_buf *line, const string_set *authors)
{
	size_t count = string_set_count(authors);
	size_t named = 0;
	for (const char *name = NULL; (name = string_set_next(authors, name)); named++) {
		if (named == MOST_AUTHORS_NAMED) {
			text_addf(line, " and %zu more", count - named);
			return;
		}
		text_add(line, text_of(!named ? " by " : named + 1 == count ? " and " : ", "));
		text_add_printable(line, text_of(name));
	}
}

static char *summarise(merge_summary *self)
{
	covim_buf line = {0};
	size_t conflicts;
	size_t notices;
	counts_conflicts(self->files, &conflicts, &notices);
	if (self->published)
		text_addf(&line, "sent %zu file%s%s", self->published, text_plural(self->published),
		          self->changes ? ", " : "");
	if (self->changes) {
		text_addf(&line, "merged %zu change%s", self->changes, text_plural(self->changes));
		add_authors(&line, &self->authors);
		if (self->is_meeting)
			text_add(&line, text_of(", made apart"));
		if (HASH_COUNT(self->merged) > 1)
			text_addf(&line, " in %u files", HASH_COUNT(self->merged));
	}
	if (conflicts)
		text_addf(&line, "; %zu %s a look", conflicts,
		          conflicts == 1 ? "conflict needs" : "conflicts need");
	else
		text_add(&line, text_of("; no conflicts"));
	if (notices)
		text_addf(&line, ", %zu notice%s", notices, text_plural(notices));
	return line.data;
}

void summary_end(merge_summary *self)
{
	for (merged_file *one = self->merged; one; one = one->hh.next) {
		if (!one->is_counted && !loan_is_out(one->file->doc)) {
			count_edits(self, one);
			doc_cache_trim(self->docs, DOC_CACHE_BYTES);
		}
	}
	if (self->published || self->changes) {
		free(self->text);
		self->text = summarise(self);
		self->serial++;
		self->changed(self->context);
	}
	forget_merge(self);
}
