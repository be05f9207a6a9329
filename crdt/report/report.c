/* The awareness report: entries with their own copies of all texts. */
#include "crdt/report/findings.h"
#include "crdt/rules/rebuild.h"

#include <stdlib.h>
#include <string.h>

/* What a covim_entry has no room for. It lies just before the entry's versions. */
struct detail {
	covim_exact_kind kind;
	const char *cause;
};

_Static_assert(sizeof(struct detail) <= sizeof(covim_version), "a detail takes a version's place");

static struct detail detail_of(const covim_entry *entry)
{
	struct detail detail;
	memcpy(&detail, entry->versions - 1, sizeof detail);
	return detail;
}

covim_exact_kind covim_entry_kind(const covim_entry *entry)
{
	return detail_of(entry).kind;
}

const char *covim_entry_cause(const covim_entry *entry)
{
	return detail_of(entry).cause;
}

/* Lays a report out in one block. With `entries` NULL it only measures. */
struct layout {
	const covim_doc *doc;
	covim_entry *entries;
	covim_version *versions;
	char *strings;
	size_t entry_count;
	size_t version_count;
	size_t string_bytes;
};

static const char *put_bytes(struct layout *layout, const char *bytes, size_t count)
{
	char *to = layout->entries ? layout->strings + layout->string_bytes : NULL;
	if (to && count)
		memcpy(to, bytes, count);
	layout->string_bytes += count;
	return to;
}

#define THE_BASE UINT32_MAX

/* Joins the texts of one part, or of the base, through the findings of an entry. */
static covim_str put_text(struct layout *layout, uint32_t begin, uint32_t end, uint32_t part)
{
	const covim_doc *doc = layout->doc;
	size_t start = layout->string_bytes;
	covim_str text = {put_bytes(layout, NULL, 0), 0};
	struct extent previous = {0};
	for (uint32_t i = begin; i < end; i++) {
		const struct finding *finding = finding_at(doc, i);
		struct extent quote =
			part == THE_BASE ? finding->base : finding_part(doc, finding, part)->text;
		/* Orphans share the quote of the block that they were in. */
		bool is_shared = finding->kind == COVIM_ORPHAN && part == 1 && i > begin &&
		                 previous.bytes == quote.bytes &&
		                 !memcmp(doc->quotes.at + previous.at, doc->quotes.at + quote.at,
		                         quote.bytes);
		if (is_shared)
			continue;
		put_bytes(layout, "\n", i > begin);
		if (quote.bytes)
			put_bytes(layout, doc->quotes.at + quote.at, quote.bytes);
		previous = quote;
	}
	text.size = layout->string_bytes - start;
	put_bytes(layout, "", 1);
	return text;
}

static covim_version put_version(struct layout *layout, uint32_t begin, uint32_t end,
                                 uint32_t index)
{
	const covim_doc *doc = layout->doc;
	const struct part *first = finding_part(doc, finding_at(doc, begin), index);
	const struct part *last = finding_part(doc, finding_at(doc, end - 1), index);
	const struct op *writer = &doc->ops.at[first->writer];
	const char *author = oplog_author(doc, writer->site);
	covim_version version = {
		.action = first->action,
		.site = doc->sites.at[writer->site].id,
		.author = put_bytes(layout, author, strlen(author) + 1),
		.time_ms = op_time(writer),
		.line = first->line,
		.line_count = last->line_count ? last->line + last->line_count - first->line : 0,
	};
	version.text = put_text(layout, begin, end, index);
	return version;
}

static bool has_base(const covim_doc *doc, uint32_t begin, uint32_t end)
{
	while (begin < end && !finding_at(doc, begin)->base.bytes)
		begin++;
	return begin < end;
}

static void put_entry(struct layout *layout, uint32_t begin, uint32_t end)
{
	const struct finding *first = finding_at(layout->doc, begin);
	const struct finding *last = finding_at(layout->doc, end - 1);
	covim_entry entry = {
		.kind = covim_exact_kind_nearest(first->kind),
		.line = first->line,
		.line_count = last->line + last->line_count - first->line,
		.base = put_text(layout, begin, has_base(layout->doc, begin, end) ? end : begin,
	                         THE_BASE),
		.version_count = first->part_count,
	};
	struct detail detail = {
		first->kind,
		put_bytes(layout, layout->doc->quotes.at + first->cause.at, first->cause.bytes)};
	put_bytes(layout, "", 1);
	if (layout->entries)
		memcpy(layout->versions + layout->version_count, &detail, sizeof detail);
	layout->version_count++;
	for (uint32_t i = 0; i < first->part_count; i++) {
		covim_version version = put_version(layout, begin, end, i);
		if (layout->entries)
			layout->versions[layout->version_count + i] = version;
	}
	if (layout->entries) {
		entry_id(layout->doc, begin, entry.id);
		entry.versions = layout->versions + layout->version_count;
		layout->entries[layout->entry_count] = entry;
	}
	layout->version_count += first->part_count;
	layout->entry_count++;
}

static void put_entries(struct layout *layout)
{
	for (uint32_t begin = 0, end = 0; begin < layout->doc->findings.count; begin = end) {
		end = entry_end(layout->doc, begin);
		put_entry(layout, begin, end);
	}
}

/* Entries of one kind are laid out in order, and so are their versions. */
static int compare_entries(const void *first, const void *second)
{
	const covim_entry *one = first;
	const covim_entry *other = second;
	if (one->line != other->line)
		return one->line < other->line ? -1 : 1;
	return one->versions < other->versions ? -1 : 1;
}

static void make_report(covim_doc *doc, covim_report *out)
{
	findings_collect(doc);
	struct layout sizes = {.doc = doc};
	put_entries(&sizes);
	if (!sizes.entry_count)
		return;
	covim_entry *entries = covim_realloc(
		NULL, sizes.entry_count * sizeof(covim_entry) +
			      sizes.version_count * sizeof(covim_version) + sizes.string_bytes);
	if (!entries)
		doc_fail(doc, COVIM_ENOMEM);
	struct layout layout = {.doc = doc, .entries = entries};
	layout.versions = (covim_version *)(entries + sizes.entry_count);
	layout.strings = (char *)(layout.versions + sizes.version_count);
	put_entries(&layout);
	qsort(entries, layout.entry_count, sizeof *entries, compare_entries);
	*out = (covim_report){.entries = entries, .count = layout.entry_count, .storage = entries};
	for (size_t i = 0; i < out->count; i++)
		out->conflicts += covim_kind_is_conflict(entries[i].kind);
}

covim_status covim_doc_report(covim_doc *doc, covim_report *out)
{
	*out = (covim_report){0};
	DOC_TRY(doc);
	make_report(doc, out);
	return COVIM_OK;
}

void covim_report_release(covim_report *report)
{
	free(report->storage);
	*report = (covim_report){0};
}
