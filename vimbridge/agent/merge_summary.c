/* Sums up a merge in one line: what went out, what came in, and what needs a look. */
#include "vimbridge/agent/parts.h"

#define MOST_AUTHORS_NAMED 3

void tally_begin(workspace *self)
{
	if (self->tally.active || self->joining)
		return;
	self->tally.active = true;
	self->tally.published = status_unpublished(self);
}

void tally_file(workspace *self, workspace_file *file)
{
	if (!self->tally.active || file->tallied)
		return;
	file->tallied = true;
	must_succeed(covim_vector_join(&file->tally_base, &file->doc->row.shown));
	pointers_add(&self->tally.files, file);
}

void tally_record(workspace *self, const record *added)
{
	bool half_of_replacement = added->kind == RECORD_DELETE && added->has_other;
	if (!self->tally.active || added->kind == RECORD_ROOT || half_of_replacement)
		return;
	self->tally.changes++;
	string_set_add(&self->tally.authors, text_of(added->author));
	tally_file(self, file_of(self, &added->doc));
}

static void count_edits(workspace *self, workspace_file *file)
{
	const covim_doc *view =
		doc_cache_is_edited(file->doc) ? doc_cache_lasting(self->docs, file->doc) : NULL;
	covim_change *changes = NULL;
	size_t count = 0;
	if (view)
		must_succeed(covim_doc_log(view, &changes, &count));
	for (size_t i = 0; i < count; i++) {
		if (doc_cache_is_news(&changes[i], &file->tally_base) &&
		    !doc_cache_is_own(self->docs, &changes[i])) {
			self->tally.changes++;
			string_set_add(&self->tally.authors, text_of(changes[i].author));
		}
	}
	free(changes);
	doc_cache_trim(self->docs, DOC_CACHE_BYTES);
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

static char *summarise(workspace *self)
{
	const merge_tally *tally = &self->tally;
	covim_buf line = {0};
	size_t conflicts;
	size_t notices;
	report_count(self, &conflicts, &notices);
	if (tally->published)
		text_addf(&line, "sent %zu file%s%s", tally->published,
		          text_plural(tally->published), tally->changes ? ", " : "");
	if (tally->changes) {
		text_addf(&line, "merged %zu change%s", tally->changes,
		          text_plural(tally->changes));
		add_authors(&line, &tally->authors);
		if (tally->files.count > 1)
			text_addf(&line, " in %zu files", tally->files.count);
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

void tally_end(workspace *self)
{
	merge_tally *tally = &self->tally;
	for (size_t i = 0; i < tally->files.count; i++) {
		workspace_file *file = tally->files.items[i];
		count_edits(self, file);
		file->tallied = false;
		covim_vector_release(&file->tally_base);
	}
	if (tally->published || tally->changes) {
		free(tally->summary);
		tally->summary = summarise(self);
		tally->serial++;
		local_news(self, NULL);
	}
	pointers_release(&tally->files);
	string_set_release(&tally->authors);
	*tally = (merge_tally){.serial = tally->serial, .summary = tally->summary};
}
